# Needs: pip install snakemake-executor-plugin-cluster-generic
# Choose a partition or an account with SBATCH_PARTITION and SBATCH_ACCOUNT. Logs go to slurm-JOB.out.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  sbatch --parsable --job-name hmpt-{rule} --cpus-per-task {threads}
  --mem {resources.mem_mb} --time {resources.runtime}
# Without this, a job that Slurm kills is waited for for ever. A job that is no longer listed is judged by its files.
cluster-generic-status-cmd: >-
  sh -c 'case $(squeue --noheader --states all --format %T --jobs "$0" 2>&1) in
  COMPLETED|*"Invalid job id"*) echo success;;
  FAILED|CANCELLED|TIMEOUT|OUT_OF_MEMORY|NODE_FAIL|BOOT_FAIL|DEADLINE|PREEMPTED) echo failed;;
  *) echo running;; esac'
cluster-generic-cancel-cmd: scancel
jobs: 50
latency-wait: 60

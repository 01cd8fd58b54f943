# Needs: pip install snakemake-executor-plugin-cluster-generic
# Choose a partition or an account with SBATCH_PARTITION and SBATCH_ACCOUNT. Logs go to slurm-JOB.out.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  sbatch --parsable --job-name hmpt-{rule} --cpus-per-task {threads}
  --mem {resources.mem_mb} --time {resources.runtime}
# Without these, a job that Slurm kills is waited for for ever. Snakemake looks for them in this folder.
cluster-generic-status-cmd: status.sh
cluster-generic-cancel-cmd: cancel.sh
jobs: 50
latency-wait: 60

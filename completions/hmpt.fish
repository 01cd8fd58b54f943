# Print an optspec for argparse to handle cmd's options that are independent of any subcommand.
function __fish_hmpt_global_optspecs
    string join \n seed= threads= q/quiet v/verbose h/help V/version
end

function __fish_hmpt_needs_command
    # Figure out if the current invocation already has a command.
    set -l cmd (commandline -opc)
    set -e cmd[1]
    argparse -s (__fish_hmpt_global_optspecs) -- $cmd 2>/dev/null
    or return
    if set -q argv[1]
        # Also print the command, so this can be used to figure out what it is.
        echo $argv[1]
        return 1
    end
    return 0
end

function __fish_hmpt_using_subcommand
    set -l cmd (__fish_hmpt_needs_command)
    test -z "$cmd"
    and return 1
    contains -- $cmd[1] $argv
end

complete -c hmpt -n "__fish_hmpt_needs_command" -l seed -d 'Seed for all randomness' -r
complete -c hmpt -n "__fish_hmpt_needs_command" -l threads -d 'Threads to use; the result is the same for any number [default: one per core]' -r
complete -c hmpt -n "__fish_hmpt_needs_command" -s q -l quiet -d 'Print only errors'
complete -c hmpt -n "__fish_hmpt_needs_command" -s v -l verbose -d 'Log each stage and its time, and add diagnostics to summaries'
complete -c hmpt -n "__fish_hmpt_needs_command" -s h -l help -d 'Print help'
complete -c hmpt -n "__fish_hmpt_needs_command" -s V -l version -d 'Print version'
complete -c hmpt -n "__fish_hmpt_needs_command" -f -a "transform" -d 'Scale each numeric column into (0,1], and pass the other columns through'
complete -c hmpt -n "__fish_hmpt_needs_command" -f -a "fit" -d 'Learn a table\'s distribution, one --target column, or how each --group differs'
complete -c hmpt -n "__fish_hmpt_needs_command" -f -a "predict" -d 'Score rows: how likely each is, its predicted target, or the group that it looks like'
complete -c hmpt -n "__fish_hmpt_needs_command" -f -a "evaluate" -d 'Measure a model\'s errors on rows whose outcome is known, and check that it has not gone stale'
complete -c hmpt -n "__fish_hmpt_needs_command" -f -a "outliers" -d 'Find outliers, and say what is unusual about each'
complete -c hmpt -n "__fish_hmpt_needs_command" -f -a "monitor" -d 'Judge each period of a feed by the earlier ones, and say what changed'
complete -c hmpt -n "__fish_hmpt_needs_command" -f -a "impute" -d 'Fill a table\'s missing values, and leave every other cell as it is'
complete -c hmpt -n "__fish_hmpt_needs_command" -f -a "test" -d 'Say whether groups of rows differ, where, and by how much'
complete -c hmpt -n "__fish_hmpt_needs_command" -f -a "tree" -d 'List the nodes of a model\'s tree, each with a SQL rule that selects its rows'
complete -c hmpt -n "__fish_hmpt_needs_command" -f -a "info" -d 'Describe a model: what it was fitted to, how well it fits, and which columns matter'
complete -c hmpt -n "__fish_hmpt_needs_command" -f -a "sample" -d 'Draw new rows from a density model, in the data\'s own units'
complete -c hmpt -n "__fish_hmpt_needs_command" -f -a "query" -d 'Ask a density model for the probability of a region, or for a column\'s mean and quantiles'
complete -c hmpt -n "__fish_hmpt_needs_command" -f -a "plot" -d 'Draw a density, a tree, the regions where groups differ, or the effects in a study or on a target'
complete -c hmpt -n "__fish_hmpt_needs_command" -f -a "columns" -d 'Show how a table is read: each column\'s range, and whether a fit would use it'
complete -c hmpt -n "__fish_hmpt_needs_command" -f -a "recount" -d 'Update a forest or a comparison with other rows, keeping the shape of its trees'
complete -c hmpt -n "__fish_hmpt_needs_command" -f -a "merge" -d 'Combine models: add their counts if they have the same trees, or else average them'
complete -c hmpt -n "__fish_hmpt_needs_command" -f -a "completions" -d 'Print a script that completes commands and flags in a shell'
complete -c hmpt -n "__fish_hmpt_needs_command" -f -a "man" -d 'Print a man page, or write them all'
complete -c hmpt -n "__fish_hmpt_needs_command" -f -a "help" -d 'Print this message or the help of the given subcommand(s)'
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l save -d 'Also save the map, which says how each column was scaled' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l using -d 'Apply a saved map, or a model\'s, rather than learn one' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l categorical -d 'Treat these columns as categories, even if they hold numbers' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l missing -d 'For a row with a missing value: drop (the default), error or keep' -r -f -a "drop\t''
error\t''
keep\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -s c -l columns -d 'The columns to use; * stands for any text [default: all numeric columns]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -s x -l exclude -d 'Columns to leave out' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -s g -l group -d 'The column that labels each row\'s group' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l margins -d 'How to scale each column: auto, quantile, normal, range or unit' -r -f -a "auto\t''
quantile\t''
normal\t''
range\t''
unit\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l asinh -d 'Apply asinh(x / COFACTOR) first, as is usual in cytometry' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -s o -l output -d 'Write to this file, atomically' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l format -d 'The format [default: from the extension of -o]' -r -f -a "parquet\t''
arrow\t''
csv\t''
tsv\t''
json\t''
jsonl\t''
table\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l delimiter -d 'The character between cells, or tab or space' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l decimal -d 'The decimal mark: point or comma' -r -f -a "point\t''
comma\t''
.\t''
\,\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l encoding -d 'The text\'s encoding, such as latin2 or shift_jis' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l skip -d 'Lines to skip before the table' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l names -d 'Names for the columns of a text file' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l na -d 'More words that mean a missing value' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l dates -d 'Which is first in 03/04/2024: day-first or month-first' -r -f -a "day-first\t''
month-first\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l bad-cells -d 'A bad cell or line is an error, or a gap (a missing value)' -r -f -a "error\t''
gap\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l worksheet -d 'Excel: the worksheet to read [default: the first]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l fcs-data-set -d 'FCS: the data set to read [default: 1]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l fcs-offsets -d 'FCS: if the data offsets disagree, trust header or text' -r -f -a "header\t''
text\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l seed -d 'Seed for all randomness' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l threads -d 'Threads to use; the result is the same for any number [default: one per core]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l inverse -d 'Undo the map that the rows carry, or the one from --using'
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l buffered -d 'Read a slow pipe as a file is read, in large batches, and do not answer each row as it comes'
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -s a -l all -d 'Also use categories, booleans and times, and keep missing values'
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l na-is-group -d 'Read labels such as NA as group names, not as missing'
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l safe-cells -d 'Put \' before CSV text that a spreadsheet would run as a formula'
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l header -d 'The first row holds the column names'
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l no-header -d 'The first row is data; --header says that it holds the names'
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l short-rows -d 'Rows may leave out their last cells'
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l keep-blank-rows -d 'Read a blank row as missing values; do not skip it'
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l no-quotes -d 'Quotation marks are ordinary text'
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l fcs-markers -d 'FCS: name columns by marker, not by channel'
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l fcs-scale -d 'FCS: undo log amplification and gain [default: values as stored]'
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -l fcs-compensate -d 'FCS: do that, and undo spillover with each file\'s own matrix'
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -s q -l quiet -d 'Print only errors'
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -s v -l verbose -d 'Log each stage and its time, and add diagnostics to summaries'
complete -c hmpt -n "__fish_hmpt_using_subcommand transform" -s h -l help -d 'Print help'
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l method -d 'auto (the default), forest, boost, chain; for groups, conditional or joint' -r -f -a "auto\t''
forest\t''
boost\t''
chain\t''
conditional\t''
joint\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -s t -l target -d 'Learn to predict this column from all the others' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l event -d 'Where this is 0, the target is only a lower limit; or give COLUMN=VALUE' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l weight -d 'How much of the population each row stands for' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l bootstrap -d 'Fit again to N halves of the rows, for intervals [default N: 10]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -s o -l output -d 'Write the model to this file, atomically' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l format -d 'parquet, arrow, json, jsonl or table [default: from the extension of -o]' -r -f -a "parquet\t''
arrow\t''
json\t''
jsonl\t''
table\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l categorical -d 'Treat these columns as categories, even if they hold numbers' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l missing -d 'For a row with a missing value: drop (the default), error or keep' -r -f -a "drop\t''
error\t''
keep\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -s c -l columns -d 'The columns to use; * stands for any text [default: all numeric columns]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -s x -l exclude -d 'Columns to leave out' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -s g -l group -d 'The column that labels each row\'s group' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l margins -d 'How to scale each column: auto, quantile, normal, range or unit' -r -f -a "auto\t''
quantile\t''
normal\t''
range\t''
unit\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l asinh -d 'Apply asinh(x / COFACTOR) first, as is usual in cytometry' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l max-rows -d 'Grow the trees on a sample of N rows, in bounded memory' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l replicate -d 'Rows with the same value here belong to one unit, such as a patient' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l time -d 'When each row was made, if rows near in time are alike' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l rule -d 'A rule that rows obey, as in \'total = net + tax\'; may be repeated' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l runs -d 'Independent runs of the sampler' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l particles -d 'Particles in each run' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l keep -d 'Trees kept from each run' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l depth -d 'The greatest depth of a tree' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l grid -d 'Cut only at multiples of 1/N_L of a node; 2 means halves' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l eta -d 'How strongly the prior favours cuts near the middle' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l min-node -d 'The fewest rows in a node that is cut' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l ess -d 'Resample when the effective share of particles falls below this' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l kappa -d 'Resample on the weights raised to this power' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l effort -d 'Trades time for accuracy' -r -f -a "low\t''
normal\t''
high\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l rate -d 'Boosting: the learning rate [default: 0.1]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l trees -d 'Boosting: exactly this many trees' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l max-trees -d 'Boosting: at most this many, with early stopping [default: 1000]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l column-share -d 'Boosting: the share of the columns that each tree may cut' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l rotate -d 'Decorrelate the columns first [default: auto tries both]' -r -f -a "yes\t''
no\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l adapt -d 'First refine each column\'s own distribution' -r -f -a "yes\t''
no\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l prior -d 'The prior on smoothness' -r -f -a "adaptive\t''
optional\t''
classic\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l states -d 'Adaptive: the number of states [default: 5]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l stickiness -d 'Adaptive: the penalty on skipping states [default: 0.1]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l precision-low -d 'Adaptive: the lowest log10 precision [default: -1]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l precision-high -d 'Adaptive: the highest log10 precision [default: 4]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l precision-points -d 'Adaptive: precisions for each state [default: 5]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l stop-prob -d 'Optional: the chance of stopping at a node [default: 0.5]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l root-precision -d 'Classic: the precision at the root [default: 0.2]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l permutations -d 'Shuffles of the labels for the p-value; 0 gives a conservative bound' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l gamma -d 'The prior chance of a difference at a node [default: 0.5; joint, 0.3]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l rho -d 'The prior chance that a subtree is alike [default: 0.2; joint, 0.3]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l precision -d 'Joint: the precision of the beta prior at a cut [default: 1]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l concentrations -d 'Conditional: the Dirichlet concentrations [default: 8,64,320]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l delimiter -d 'The character between cells, or tab or space' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l decimal -d 'The decimal mark: point or comma' -r -f -a "point\t''
comma\t''
.\t''
\,\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l encoding -d 'The text\'s encoding, such as latin2 or shift_jis' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l skip -d 'Lines to skip before the table' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l names -d 'Names for the columns of a text file' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l na -d 'More words that mean a missing value' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l dates -d 'Which is first in 03/04/2024: day-first or month-first' -r -f -a "day-first\t''
month-first\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l bad-cells -d 'A bad cell or line is an error, or a gap (a missing value)' -r -f -a "error\t''
gap\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l worksheet -d 'Excel: the worksheet to read [default: the first]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l fcs-data-set -d 'FCS: the data set to read [default: 1]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l fcs-offsets -d 'FCS: if the data offsets disagree, trust header or text' -r -f -a "header\t''
text\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l seed -d 'Seed for all randomness' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l threads -d 'Threads to use; the result is the same for any number [default: one per core]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -s a -l all -d 'Also use categories, booleans and times, and keep missing values'
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l na-is-group -d 'Read labels such as NA as group names, not as missing'
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l no-count -d 'With --max-rows, skip the second pass that counts all rows'
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l no-fitted -d 'Leave the training rows\' scores out of the model'
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l no-rules -d 'Look for no other rules, and learn from rows that seem wrong too'
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l paper -d 'The model and settings of Awaya and Ma; other flags override it'
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l spike -d 'After a middle cut, cut only in the middle'
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l no-spike -d 'Let every cut fall anywhere on the grid'
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l header -d 'The first row holds the column names'
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l no-header -d 'The first row is data; --header says that it holds the names'
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l short-rows -d 'Rows may leave out their last cells'
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l keep-blank-rows -d 'Read a blank row as missing values; do not skip it'
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l no-quotes -d 'Quotation marks are ordinary text'
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l fcs-markers -d 'FCS: name columns by marker, not by channel'
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l fcs-scale -d 'FCS: undo log amplification and gain [default: values as stored]'
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -l fcs-compensate -d 'FCS: do that, and undo spillover with each file\'s own matrix'
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -s q -l quiet -d 'Print only errors'
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -s v -l verbose -d 'Log each stage and its time, and add diagnostics to summaries'
complete -c hmpt -n "__fish_hmpt_using_subcommand fit" -s h -l help -d 'Print help'
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -s m -l model -d 'The model [default: standard input]' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l pass -d 'Columns to copy to the output' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l quantiles -d 'For a numeric target, the quantiles to give [default: 0.05,0.95]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l above -d 'For a numeric target, add the chance that it exceeds each of these values' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l band -d 'Add an interval with this probability for log_density; fit with --bootstrap first' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -s o -l output -d 'Write to this file, atomically' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l format -d 'The format [default: from the extension of -o]' -r -f -a "parquet\t''
arrow\t''
csv\t''
tsv\t''
json\t''
jsonl\t''
table\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l delimiter -d 'The character between cells, or tab or space' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l decimal -d 'The decimal mark: point or comma' -r -f -a "point\t''
comma\t''
.\t''
\,\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l encoding -d 'The text\'s encoding, such as latin2 or shift_jis' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l skip -d 'Lines to skip before the table' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l names -d 'Names for the columns of a text file' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l na -d 'More words that mean a missing value' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l dates -d 'Which is first in 03/04/2024: day-first or month-first' -r -f -a "day-first\t''
month-first\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l bad-cells -d 'A bad cell or line is an error, or a gap (a missing value)' -r -f -a "error\t''
gap\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l worksheet -d 'Excel: the worksheet to read [default: the first]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l fcs-data-set -d 'FCS: the data set to read [default: 1]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l fcs-offsets -d 'FCS: if the data offsets disagree, trust header or text' -r -f -a "header\t''
text\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l seed -d 'Seed for all randomness' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l threads -d 'Threads to use; the result is the same for any number [default: one per core]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l pass-all -d 'Copy every column to the output'
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l buffered -d 'Read a slow pipe as a file is read, in large batches, and do not answer each row as it comes'
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l partial -d 'For a target, average over every blank predictor, and over those that the table lacks'
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l explain -d 'For a target, add a baseline and each predictor\'s contribution, which sum to the prediction'
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l held-out -d 'The table is the one that was fitted: give each row the result of the fit that left it out'
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l safe-cells -d 'Put \' before CSV text that a spreadsheet would run as a formula'
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l header -d 'The first row holds the column names'
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l no-header -d 'The first row is data; --header says that it holds the names'
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l short-rows -d 'Rows may leave out their last cells'
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l keep-blank-rows -d 'Read a blank row as missing values; do not skip it'
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l no-quotes -d 'Quotation marks are ordinary text'
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l fcs-markers -d 'FCS: name columns by marker, not by channel'
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l fcs-scale -d 'FCS: undo log amplification and gain [default: values as stored]'
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -l fcs-compensate -d 'FCS: do that, and undo spillover with each file\'s own matrix'
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -s q -l quiet -d 'Print only errors'
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -s v -l verbose -d 'Log each stage and its time, and add diagnostics to summaries'
complete -c hmpt -n "__fish_hmpt_using_subcommand predict" -s h -l help -d 'Print help'
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -s m -l model -d 'The model [default: standard input]' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -l by -d 'Give the figures for each level of this column' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -l alpha -d 'The chance of a false alarm that is allowed [default: 0.01]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -l tolerance -d 'How much worse it may do: a share of a loss, or in log density [default: 0.1]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -s o -l output -d 'Write to this file, atomically' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -l format -d 'The format [default: from the extension of -o]' -r -f -a "parquet\t''
arrow\t''
csv\t''
tsv\t''
json\t''
jsonl\t''
table\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -l delimiter -d 'The character between cells, or tab or space' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -l decimal -d 'The decimal mark: point or comma' -r -f -a "point\t''
comma\t''
.\t''
\,\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -l encoding -d 'The text\'s encoding, such as latin2 or shift_jis' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -l skip -d 'Lines to skip before the table' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -l names -d 'Names for the columns of a text file' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -l na -d 'More words that mean a missing value' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -l dates -d 'Which is first in 03/04/2024: day-first or month-first' -r -f -a "day-first\t''
month-first\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -l bad-cells -d 'A bad cell or line is an error, or a gap (a missing value)' -r -f -a "error\t''
gap\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -l worksheet -d 'Excel: the worksheet to read [default: the first]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -l fcs-data-set -d 'FCS: the data set to read [default: 1]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -l fcs-offsets -d 'FCS: if the data offsets disagree, trust header or text' -r -f -a "header\t''
text\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -l seed -d 'Seed for all randomness' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -l threads -d 'Threads to use; the result is the same for any number [default: one per core]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -l calibration -d 'Set predicted against observed, in tenths; -o FILE.png or FILE.svg draws that'
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -l check -d 'Exit with status 3 if the model does worse than on its own held-out rows'
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -l safe-cells -d 'Put \' before CSV text that a spreadsheet would run as a formula'
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -l header -d 'The first row holds the column names'
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -l no-header -d 'The first row is data; --header says that it holds the names'
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -l short-rows -d 'Rows may leave out their last cells'
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -l keep-blank-rows -d 'Read a blank row as missing values; do not skip it'
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -l no-quotes -d 'Quotation marks are ordinary text'
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -l fcs-markers -d 'FCS: name columns by marker, not by channel'
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -l fcs-scale -d 'FCS: undo log amplification and gain [default: values as stored]'
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -l fcs-compensate -d 'FCS: do that, and undo spillover with each file\'s own matrix'
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -s q -l quiet -d 'Print only errors'
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -s v -l verbose -d 'Log each stage and its time, and add diagnostics to summaries'
complete -c hmpt -n "__fish_hmpt_using_subcommand evaluate" -s h -l help -d 'Print help'
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -s r -l reference -d 'A table of ordinary rows to learn from [default: the data itself]' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -s m -l model -d 'A model that --save wrote' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l save -d 'Save the model for -m. It holds up to 4,096 of the rows that it learnt from' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l top -d 'List only the N most unusual rows, most unusual first' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l fdr -d 'List only the outliers found at this false discovery rate; needs --reference or -m' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l pass -d 'Columns to copy to the output' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -s c -l columns -d 'The columns to use; * stands for any text [default: all]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -s x -l exclude -d 'Columns to leave out' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l max-rows -d 'Learn from a sample of N rows [default: 200000]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l replicate -d 'Rows with the same value here belong to one unit, such as a patient' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l time -d 'When each row was made, if rows near in time are alike' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l rule -d 'A rule that rows obey, as in \'total = net + tax\'; may be repeated' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l categorical -d 'Treat these columns as categories, even if they hold numbers' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l missing -d 'For a row with a missing value: drop (the default), error or keep' -r -f -a "drop\t''
error\t''
keep\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -s o -l output -d 'Write to this file, atomically' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l format -d 'The format [default: from the extension of -o]' -r -f -a "parquet\t''
arrow\t''
csv\t''
tsv\t''
json\t''
jsonl\t''
table\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l delimiter -d 'The character between cells, or tab or space' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l decimal -d 'The decimal mark: point or comma' -r -f -a "point\t''
comma\t''
.\t''
\,\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l encoding -d 'The text\'s encoding, such as latin2 or shift_jis' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l skip -d 'Lines to skip before the table' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l names -d 'Names for the columns of a text file' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l na -d 'More words that mean a missing value' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l dates -d 'Which is first in 03/04/2024: day-first or month-first' -r -f -a "day-first\t''
month-first\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l bad-cells -d 'A bad cell or line is an error, or a gap (a missing value)' -r -f -a "error\t''
gap\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l worksheet -d 'Excel: the worksheet to read [default: the first]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l fcs-data-set -d 'FCS: the data set to read [default: 1]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l fcs-offsets -d 'FCS: if the data offsets disagree, trust header or text' -r -f -a "header\t''
text\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l seed -d 'Seed for all randomness' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l threads -d 'Threads to use; the result is the same for any number [default: one per core]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l check -d 'Exit with status 3 if any outlier is found at --fdr, which is then 0.05 by default'
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l pass-all -d 'Copy every column to the output'
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l buffered -d 'Read a slow pipe as a file is read, in large batches, and do not answer each row as it comes'
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l no-rules -d 'Look for no other rules, and learn from rows that seem wrong too'
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -s a -l all -d 'Also use categories, booleans and times, and keep missing values'
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l safe-cells -d 'Put \' before CSV text that a spreadsheet would run as a formula'
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l header -d 'The first row holds the column names'
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l no-header -d 'The first row is data; --header says that it holds the names'
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l short-rows -d 'Rows may leave out their last cells'
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l keep-blank-rows -d 'Read a blank row as missing values; do not skip it'
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l no-quotes -d 'Quotation marks are ordinary text'
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l fcs-markers -d 'FCS: name columns by marker, not by channel'
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l fcs-scale -d 'FCS: undo log amplification and gain [default: values as stored]'
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -l fcs-compensate -d 'FCS: do that, and undo spillover with each file\'s own matrix'
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -s q -l quiet -d 'Print only errors'
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -s v -l verbose -d 'Log each stage and its time, and add diagnostics to summaries'
complete -c hmpt -n "__fish_hmpt_using_subcommand outliers" -s h -l help -d 'Print help'
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l time -d 'The column of dates or times that divides the rows into periods' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l every -d 'The length of a period [default: day]' -r -f -a "hour\t''
day\t''
week\t''
month\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l zone -d 'The time zone in which a day starts, such as Europe/Berlin [default: the column\'s own, or UTC]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l start -d 'Ignore rows before the period that holds this date or time' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l end -d 'End with the period that holds this date or time, even if it has no rows' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l as-of -d 'End with the latest period that is complete at this time, such as 2024-07-01T06:15+02:00' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l ignore -d 'Judge these periods but learn nothing from them; either end may be left out, and it may be repeated' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l baseline -d 'Learn only from these periods' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l last -d 'List only the latest N periods, and read no file that their verdicts do not need' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l history -d 'Judge a period by at most N earlier ones [default: 1008 hours, 112 days or files, 68 weeks or 48 months]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l threshold -d 'The score from which a period has an alarm; higher gives fewer alarms [default: 1]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -s c -l columns -d 'The columns to watch; * stands for any text [default: all]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -s x -l exclude -d 'Columns to leave out' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l categorical -d 'Treat these columns as categories, even if they hold numbers' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -s o -l output -d 'Write to this file, atomically' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l format -d 'The format [default: from the extension of -o]' -r -f -a "parquet\t''
arrow\t''
csv\t''
tsv\t''
json\t''
jsonl\t''
table\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l delimiter -d 'The character between cells, or tab or space' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l decimal -d 'The decimal mark: point or comma' -r -f -a "point\t''
comma\t''
.\t''
\,\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l encoding -d 'The text\'s encoding, such as latin2 or shift_jis' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l skip -d 'Lines to skip before the table' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l names -d 'Names for the columns of a text file' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l na -d 'More words that mean a missing value' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l dates -d 'Which is first in 03/04/2024: day-first or month-first' -r -f -a "day-first\t''
month-first\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l bad-cells -d 'A bad cell or line is an error, or a gap (a missing value)' -r -f -a "error\t''
gap\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l worksheet -d 'Excel: the worksheet to read [default: the first]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l fcs-data-set -d 'FCS: the data set to read [default: 1]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l fcs-offsets -d 'FCS: if the data offsets disagree, trust header or text' -r -f -a "header\t''
text\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l seed -d 'Seed for all randomness' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l threads -d 'Threads to use; the result is the same for any number [default: one per core]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l findings -d 'Write a row for every finding, and not for every period'
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l check -d 'Exit with status 3 if the last period has an alarm, and with 1 if it cannot be judged yet'
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l safe-cells -d 'Put \' before CSV text that a spreadsheet would run as a formula'
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l header -d 'The first row holds the column names'
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l no-header -d 'The first row is data; --header says that it holds the names'
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l short-rows -d 'Rows may leave out their last cells'
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l keep-blank-rows -d 'Read a blank row as missing values; do not skip it'
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l no-quotes -d 'Quotation marks are ordinary text'
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l fcs-markers -d 'FCS: name columns by marker, not by channel'
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l fcs-scale -d 'FCS: undo log amplification and gain [default: values as stored]'
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -l fcs-compensate -d 'FCS: do that, and undo spillover with each file\'s own matrix'
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -s q -l quiet -d 'Print only errors'
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -s v -l verbose -d 'Log each stage and its time, and add diagnostics to summaries'
complete -c hmpt -n "__fish_hmpt_using_subcommand monitor" -s h -l help -d 'Print help'
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -s m -l model -d 'Fill with a model that --save wrote' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l save -d 'Learn to fill every column, and save that model for -m' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l draws -d 'Multiple imputation: write N randomly filled copies, numbered in a column `draw`' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -s c -l columns -d 'The columns to fill and to use; * stands for any text [default: all]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -s x -l exclude -d 'Columns that are neither filled nor used' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l categorical -d 'Treat these columns as categories, even if they hold numbers' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l max-rows -d 'Learn from a sample of N rows [default: 200000]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l effort -d 'Trades time for accuracy' -r -f -a "low\t''
normal\t''
high\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l replicate -d 'Rows with the same value here belong to one unit, such as a patient' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l time -d 'When each row was made, if rows near in time are alike' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l rule -d 'A rule that rows obey, as in \'total = net + tax\'; may be repeated' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -s o -l output -d 'Write to this file, atomically' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l format -d 'The format [default: from the extension of -o]' -r -f -a "parquet\t''
arrow\t''
csv\t''
tsv\t''
json\t''
jsonl\t''
table\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l delimiter -d 'The character between cells, or tab or space' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l decimal -d 'The decimal mark: point or comma' -r -f -a "point\t''
comma\t''
.\t''
\,\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l encoding -d 'The text\'s encoding, such as latin2 or shift_jis' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l skip -d 'Lines to skip before the table' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l names -d 'Names for the columns of a text file' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l na -d 'More words that mean a missing value' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l dates -d 'Which is first in 03/04/2024: day-first or month-first' -r -f -a "day-first\t''
month-first\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l bad-cells -d 'A bad cell or line is an error, or a gap (a missing value)' -r -f -a "error\t''
gap\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l worksheet -d 'Excel: the worksheet to read [default: the first]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l fcs-data-set -d 'FCS: the data set to read [default: 1]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l fcs-offsets -d 'FCS: if the data offsets disagree, trust header or text' -r -f -a "header\t''
text\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l seed -d 'Seed for all randomness' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l threads -d 'Threads to use; the result is the same for any number [default: one per core]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l buffered -d 'Read a slow pipe as a file is read, in large batches, and do not answer each row as it comes'
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l keep-deliberate -d 'Do not fill cells that are missing by a rule, such as spouse_age when married is no'
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l no-rules -d 'Look for no other rules, and learn from rows that seem wrong too'
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l safe-cells -d 'Put \' before CSV text that a spreadsheet would run as a formula'
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l header -d 'The first row holds the column names'
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l no-header -d 'The first row is data; --header says that it holds the names'
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l short-rows -d 'Rows may leave out their last cells'
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l keep-blank-rows -d 'Read a blank row as missing values; do not skip it'
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l no-quotes -d 'Quotation marks are ordinary text'
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l fcs-markers -d 'FCS: name columns by marker, not by channel'
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l fcs-scale -d 'FCS: undo log amplification and gain [default: values as stored]'
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -l fcs-compensate -d 'FCS: do that, and undo spillover with each file\'s own matrix'
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -s q -l quiet -d 'Print only errors'
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -s v -l verbose -d 'Log each stage and its time, and add diagnostics to summaries'
complete -c hmpt -n "__fish_hmpt_using_subcommand impute" -s h -l help -d 'Print help'
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l method -d 'conditional (the default) gives a p-value; joint is the paper\'s method' -r -f -a "conditional\t''
joint\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l save -d 'Also write the model, for tree, plot and predict' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l alpha -d 'The p-value at or below which they are said to differ [default: 0.05]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l min-distance -d 'With --check, the least distance that counts [default: 0]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l replicate -d 'The independent units, such as donors, in place of the rows' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l pair -d 'Replicates that share this value are matched: one donor, or one batch' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l samples -d 'A sample sheet, whose column `file` names the inputs, each a replicate' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l gate -d 'Columns that define populations, within which the others are compared' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l control -d 'Compare each of the other groups with this one' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l adjust -d 'Allow for these facts about each replicate or row, such as age or sex' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l along -d 'In place of --group: test whether the rest depends on this number or time' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -s o -l output -d 'Write to this file, atomically' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l format -d 'The format [default: from the extension of -o]' -r -f -a "parquet\t''
arrow\t''
csv\t''
tsv\t''
json\t''
jsonl\t''
table\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l categorical -d 'Treat these columns as categories, even if they hold numbers' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l missing -d 'For a row with a missing value: drop (the default), error or keep' -r -f -a "drop\t''
error\t''
keep\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -s c -l columns -d 'The columns to use; * stands for any text [default: all numeric columns]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -s x -l exclude -d 'Columns to leave out' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -s g -l group -d 'The column that labels each row\'s group' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l margins -d 'How to scale each column: auto, quantile, normal, range or unit' -r -f -a "auto\t''
quantile\t''
normal\t''
range\t''
unit\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l asinh -d 'Apply asinh(x / COFACTOR) first, as is usual in cytometry' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l max-rows -d 'Grow the trees on a sample of N rows, in bounded memory' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l permutations -d 'Shuffles of the labels for the p-value; 0 gives a conservative bound' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l gamma -d 'The prior chance of a difference at a node [default: 0.5; joint, 0.3]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l rho -d 'The prior chance that a subtree is alike [default: 0.2; joint, 0.3]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l precision -d 'Joint: the precision of the beta prior at a cut [default: 1]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l concentrations -d 'Conditional: the Dirichlet concentrations [default: 8,64,320]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l runs -d 'Independent runs of the sampler' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l particles -d 'Particles in each run' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l keep -d 'Trees kept from each run' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l depth -d 'The greatest depth of a tree' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l grid -d 'Cut only at multiples of 1/N_L of a node; 2 means halves' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l eta -d 'How strongly the prior favours cuts near the middle' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l min-node -d 'The fewest rows in a node that is cut' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l ess -d 'Resample when the effective share of particles falls below this' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l kappa -d 'Resample on the weights raised to this power' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l delimiter -d 'The character between cells, or tab or space' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l decimal -d 'The decimal mark: point or comma' -r -f -a "point\t''
comma\t''
.\t''
\,\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l encoding -d 'The text\'s encoding, such as latin2 or shift_jis' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l skip -d 'Lines to skip before the table' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l names -d 'Names for the columns of a text file' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l na -d 'More words that mean a missing value' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l dates -d 'Which is first in 03/04/2024: day-first or month-first' -r -f -a "day-first\t''
month-first\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l bad-cells -d 'A bad cell or line is an error, or a gap (a missing value)' -r -f -a "error\t''
gap\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l worksheet -d 'Excel: the worksheet to read [default: the first]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l fcs-data-set -d 'FCS: the data set to read [default: 1]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l fcs-offsets -d 'FCS: if the data offsets disagree, trust header or text' -r -f -a "header\t''
text\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l seed -d 'Seed for all randomness' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l threads -d 'Threads to use; the result is the same for any number [default: one per core]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l check -d 'Exit with status 3 if the groups differ'
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l effects -d 'Write a table of effects with intervals, in place of the report'
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l safe-cells -d 'Put \' before CSV text that a spreadsheet would run as a formula'
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -s a -l all -d 'Also use categories, booleans and times, and keep missing values'
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l na-is-group -d 'Read labels such as NA as group names, not as missing'
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l no-count -d 'With --max-rows, skip the second pass that counts all rows'
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l no-fitted -d 'Leave the training rows\' scores out of the model'
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l paper -d 'The model and settings of Awaya and Ma; other flags override it'
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l spike -d 'After a middle cut, cut only in the middle'
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l no-spike -d 'Let every cut fall anywhere on the grid'
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l header -d 'The first row holds the column names'
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l no-header -d 'The first row is data; --header says that it holds the names'
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l short-rows -d 'Rows may leave out their last cells'
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l keep-blank-rows -d 'Read a blank row as missing values; do not skip it'
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l no-quotes -d 'Quotation marks are ordinary text'
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l fcs-markers -d 'FCS: name columns by marker, not by channel'
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l fcs-scale -d 'FCS: undo log amplification and gain [default: values as stored]'
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -l fcs-compensate -d 'FCS: do that, and undo spillover with each file\'s own matrix'
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -s q -l quiet -d 'Print only errors'
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -s v -l verbose -d 'Log each stage and its time, and add diagnostics to summaries'
complete -c hmpt -n "__fish_hmpt_using_subcommand test" -s h -l help -d 'Print help'
complete -c hmpt -n "__fish_hmpt_using_subcommand tree" -l tree -d 'The tree to show, counting from 0, which is the most probable' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand tree" -l top -d 'Only the N strongest differences, or a density\'s N most probable leaves' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand tree" -l min-pmap -d 'Only cuts at which the groups differ with at least this probability' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand tree" -l min-rows -d 'Only nodes with at least this many rows' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand tree" -l max-depth -d 'Only nodes down to this depth' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand tree" -s o -l output -d 'Write to this file, atomically' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand tree" -l format -d 'The format [default: from the extension of -o]' -r -f -a "parquet\t''
arrow\t''
csv\t''
tsv\t''
json\t''
jsonl\t''
table\t''
dot\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand tree" -l seed -d 'Seed for all randomness' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand tree" -l threads -d 'Threads to use; the result is the same for any number [default: one per core]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand tree" -l safe-cells -d 'Put \' before CSV text that a spreadsheet would run as a formula'
complete -c hmpt -n "__fish_hmpt_using_subcommand tree" -s q -l quiet -d 'Print only errors'
complete -c hmpt -n "__fish_hmpt_using_subcommand tree" -s v -l verbose -d 'Log each stage and its time, and add diagnostics to summaries'
complete -c hmpt -n "__fish_hmpt_using_subcommand tree" -s h -l help -d 'Print help'
complete -c hmpt -n "__fish_hmpt_using_subcommand info" -s o -l output -d 'Write to this file, atomically' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand info" -l format -d 'The format [default: from the extension of -o]' -r -f -a "json\t''
jsonl\t''
table\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand info" -l seed -d 'Seed for all randomness' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand info" -l threads -d 'Threads to use; the result is the same for any number [default: one per core]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand info" -s q -l quiet -d 'Print only errors'
complete -c hmpt -n "__fish_hmpt_using_subcommand info" -s v -l verbose -d 'Log each stage and its time, and add diagnostics to summaries'
complete -c hmpt -n "__fish_hmpt_using_subcommand info" -s h -l help -d 'Print help'
complete -c hmpt -n "__fish_hmpt_using_subcommand sample" -s n -l rows -d 'How many rows to draw' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand sample" -l given -d 'Draw only rows with this value, level or range, such as city=south, age=30..40 or price=100..; may be repeated' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand sample" -s o -l output -d 'Write to this file, atomically' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand sample" -l format -d 'The format [default: from the extension of -o]' -r -f -a "parquet\t''
arrow\t''
csv\t''
tsv\t''
json\t''
jsonl\t''
table\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand sample" -l seed -d 'Seed for all randomness' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand sample" -l threads -d 'Threads to use; the result is the same for any number [default: one per core]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand sample" -l safe-cells -d 'Put \' before CSV text that a spreadsheet would run as a formula'
complete -c hmpt -n "__fish_hmpt_using_subcommand sample" -s q -l quiet -d 'Print only errors'
complete -c hmpt -n "__fish_hmpt_using_subcommand sample" -s v -l verbose -d 'Log each stage and its time, and add diagnostics to summaries'
complete -c hmpt -n "__fish_hmpt_using_subcommand sample" -s h -l help -d 'Print help'
complete -c hmpt -n "__fish_hmpt_using_subcommand query" -l where -d 'Give the probability of this level or range, such as city=south or age=30..40; may be repeated' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand query" -l of -d 'Give this column\'s mean and quantiles, or the probability of each of its levels' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand query" -l given -d 'Answer only for the rows with this value, level or range; may be repeated' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand query" -l by -d 'Answer for each level of this column' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand query" -l quantiles -d 'With --of, the quantiles to give [default: 0.05,0.95]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand query" -l level -d 'The probability of the intervals [default: 0.95]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand query" -s o -l output -d 'Write to this file, atomically' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand query" -l format -d 'The format [default: from the extension of -o]' -r -f -a "parquet\t''
arrow\t''
csv\t''
tsv\t''
json\t''
jsonl\t''
table\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand query" -l seed -d 'Seed for all randomness' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand query" -l threads -d 'Threads to use; the result is the same for any number [default: one per core]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand query" -l safe-cells -d 'Put \' before CSV text that a spreadsheet would run as a formula'
complete -c hmpt -n "__fish_hmpt_using_subcommand query" -s q -l quiet -d 'Print only errors'
complete -c hmpt -n "__fish_hmpt_using_subcommand query" -s v -l verbose -d 'Log each stage and its time, and add diagnostics to summaries'
complete -c hmpt -n "__fish_hmpt_using_subcommand query" -s h -l help -d 'Print help'
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -l data -d 'Add this table\'s rows as points, or average effects over them; give it once for each file' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -s c -l columns -d 'density, effects: the columns to show [default: for a density up to five, by importance]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -l by -d 'tree: what sets a node\'s size and colour in a group model' -r -f -a "effect\t''
pmap\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -l max-depth -d 'tree, partition: the deepest cuts to draw [default: 8]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -l top -d 'The most nodes of a tree [default: 40], or regions or predictors [default: 6]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -l alpha -d 'effects: mark those with an adjusted p-value up to this [default: 0.05]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -s o -l output -d 'Write to this file, atomically' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -l format -d 'The format [default: from the extension of -o, or svg]' -r -f -a "svg\t''
png\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -l delimiter -d 'The character between cells, or tab or space' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -l decimal -d 'The decimal mark: point or comma' -r -f -a "point\t''
comma\t''
.\t''
\,\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -l encoding -d 'The text\'s encoding, such as latin2 or shift_jis' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -l skip -d 'Lines to skip before the table' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -l names -d 'Names for the columns of a text file' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -l na -d 'More words that mean a missing value' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -l dates -d 'Which is first in 03/04/2024: day-first or month-first' -r -f -a "day-first\t''
month-first\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -l bad-cells -d 'A bad cell or line is an error, or a gap (a missing value)' -r -f -a "error\t''
gap\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -l worksheet -d 'Excel: the worksheet to read [default: the first]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -l fcs-data-set -d 'FCS: the data set to read [default: 1]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -l fcs-offsets -d 'FCS: if the data offsets disagree, trust header or text' -r -f -a "header\t''
text\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -l seed -d 'Seed for all randomness' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -l threads -d 'Threads to use; the result is the same for any number [default: one per core]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -l partition -d 'density: draw the most probable partition of a model of one or two columns'
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -l header -d 'The first row holds the column names'
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -l no-header -d 'The first row is data; --header says that it holds the names'
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -l short-rows -d 'Rows may leave out their last cells'
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -l keep-blank-rows -d 'Read a blank row as missing values; do not skip it'
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -l no-quotes -d 'Quotation marks are ordinary text'
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -l fcs-markers -d 'FCS: name columns by marker, not by channel'
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -l fcs-scale -d 'FCS: undo log amplification and gain [default: values as stored]'
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -l fcs-compensate -d 'FCS: do that, and undo spillover with each file\'s own matrix'
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -s q -l quiet -d 'Print only errors'
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -s v -l verbose -d 'Log each stage and its time, and add diagnostics to summaries'
complete -c hmpt -n "__fish_hmpt_using_subcommand plot" -s h -l help -d 'Print help'
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -l categorical -d 'Treat these columns as categories, even if they hold numbers' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -l missing -d 'For a row with a missing value: drop (the default), error or keep' -r -f -a "drop\t''
error\t''
keep\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -s o -l output -d 'Write to this file, atomically' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -l format -d 'The format [default: from the extension of -o]' -r -f -a "parquet\t''
arrow\t''
csv\t''
tsv\t''
json\t''
jsonl\t''
table\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -l delimiter -d 'The character between cells, or tab or space' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -l decimal -d 'The decimal mark: point or comma' -r -f -a "point\t''
comma\t''
.\t''
\,\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -l encoding -d 'The text\'s encoding, such as latin2 or shift_jis' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -l skip -d 'Lines to skip before the table' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -l names -d 'Names for the columns of a text file' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -l na -d 'More words that mean a missing value' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -l dates -d 'Which is first in 03/04/2024: day-first or month-first' -r -f -a "day-first\t''
month-first\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -l bad-cells -d 'A bad cell or line is an error, or a gap (a missing value)' -r -f -a "error\t''
gap\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -l worksheet -d 'Excel: the worksheet to read [default: the first]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -l fcs-data-set -d 'FCS: the data set to read [default: 1]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -l fcs-offsets -d 'FCS: if the data offsets disagree, trust header or text' -r -f -a "header\t''
text\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -l seed -d 'Seed for all randomness' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -l threads -d 'Threads to use; the result is the same for any number [default: one per core]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -s a -l all -d 'Also use categories, booleans and times, and keep missing values'
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -l safe-cells -d 'Put \' before CSV text that a spreadsheet would run as a formula'
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -l header -d 'The first row holds the column names'
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -l no-header -d 'The first row is data; --header says that it holds the names'
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -l short-rows -d 'Rows may leave out their last cells'
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -l keep-blank-rows -d 'Read a blank row as missing values; do not skip it'
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -l no-quotes -d 'Quotation marks are ordinary text'
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -l fcs-markers -d 'FCS: name columns by marker, not by channel'
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -l fcs-scale -d 'FCS: undo log amplification and gain [default: values as stored]'
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -l fcs-compensate -d 'FCS: do that, and undo spillover with each file\'s own matrix'
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -s q -l quiet -d 'Print only errors'
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -s v -l verbose -d 'Log each stage and its time, and add diagnostics to summaries'
complete -c hmpt -n "__fish_hmpt_using_subcommand columns" -s h -l help -d 'Print help'
complete -c hmpt -n "__fish_hmpt_using_subcommand recount" -s m -l model -d 'The model [default: standard input]' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand recount" -l missing -d 'What to do with a row that has a missing value' -r -f -a "drop\t''
error\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand recount" -s o -l output -d 'Write the model to this file, atomically' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand recount" -l format -d 'parquet, arrow, json, jsonl or table [default: from the extension of -o]' -r -f -a "parquet\t''
arrow\t''
json\t''
jsonl\t''
table\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand recount" -l delimiter -d 'The character between cells, or tab or space' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand recount" -l decimal -d 'The decimal mark: point or comma' -r -f -a "point\t''
comma\t''
.\t''
\,\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand recount" -l encoding -d 'The text\'s encoding, such as latin2 or shift_jis' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand recount" -l skip -d 'Lines to skip before the table' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand recount" -l names -d 'Names for the columns of a text file' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand recount" -l na -d 'More words that mean a missing value' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand recount" -l dates -d 'Which is first in 03/04/2024: day-first or month-first' -r -f -a "day-first\t''
month-first\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand recount" -l bad-cells -d 'A bad cell or line is an error, or a gap (a missing value)' -r -f -a "error\t''
gap\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand recount" -l worksheet -d 'Excel: the worksheet to read [default: the first]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand recount" -l fcs-data-set -d 'FCS: the data set to read [default: 1]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand recount" -l fcs-offsets -d 'FCS: if the data offsets disagree, trust header or text' -r -f -a "header\t''
text\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand recount" -l seed -d 'Seed for all randomness' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand recount" -l threads -d 'Threads to use; the result is the same for any number [default: one per core]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand recount" -l add -d 'Add to the model\'s counts, rather than replace them'
complete -c hmpt -n "__fish_hmpt_using_subcommand recount" -l header -d 'The first row holds the column names'
complete -c hmpt -n "__fish_hmpt_using_subcommand recount" -l no-header -d 'The first row is data; --header says that it holds the names'
complete -c hmpt -n "__fish_hmpt_using_subcommand recount" -l short-rows -d 'Rows may leave out their last cells'
complete -c hmpt -n "__fish_hmpt_using_subcommand recount" -l keep-blank-rows -d 'Read a blank row as missing values; do not skip it'
complete -c hmpt -n "__fish_hmpt_using_subcommand recount" -l no-quotes -d 'Quotation marks are ordinary text'
complete -c hmpt -n "__fish_hmpt_using_subcommand recount" -l fcs-markers -d 'FCS: name columns by marker, not by channel'
complete -c hmpt -n "__fish_hmpt_using_subcommand recount" -l fcs-scale -d 'FCS: undo log amplification and gain [default: values as stored]'
complete -c hmpt -n "__fish_hmpt_using_subcommand recount" -l fcs-compensate -d 'FCS: do that, and undo spillover with each file\'s own matrix'
complete -c hmpt -n "__fish_hmpt_using_subcommand recount" -s q -l quiet -d 'Print only errors'
complete -c hmpt -n "__fish_hmpt_using_subcommand recount" -s v -l verbose -d 'Log each stage and its time, and add diagnostics to summaries'
complete -c hmpt -n "__fish_hmpt_using_subcommand recount" -s h -l help -d 'Print help'
complete -c hmpt -n "__fish_hmpt_using_subcommand merge" -s o -l output -d 'Write the model to this file, atomically' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand merge" -l format -d 'parquet, arrow, json, jsonl or table [default: from the extension of -o]' -r -f -a "parquet\t''
arrow\t''
json\t''
jsonl\t''
table\t''"
complete -c hmpt -n "__fish_hmpt_using_subcommand merge" -l seed -d 'Seed for all randomness' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand merge" -l threads -d 'Threads to use; the result is the same for any number [default: one per core]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand merge" -s q -l quiet -d 'Print only errors'
complete -c hmpt -n "__fish_hmpt_using_subcommand merge" -s v -l verbose -d 'Log each stage and its time, and add diagnostics to summaries'
complete -c hmpt -n "__fish_hmpt_using_subcommand merge" -s h -l help -d 'Print help'
complete -c hmpt -n "__fish_hmpt_using_subcommand completions" -l seed -d 'Seed for all randomness' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand completions" -l threads -d 'Threads to use; the result is the same for any number [default: one per core]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand completions" -s q -l quiet -d 'Print only errors'
complete -c hmpt -n "__fish_hmpt_using_subcommand completions" -s v -l verbose -d 'Log each stage and its time, and add diagnostics to summaries'
complete -c hmpt -n "__fish_hmpt_using_subcommand completions" -s h -l help -d 'Print help'
complete -c hmpt -n "__fish_hmpt_using_subcommand man" -l dir -d 'Write every page into this directory' -r -F
complete -c hmpt -n "__fish_hmpt_using_subcommand man" -l seed -d 'Seed for all randomness' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand man" -l threads -d 'Threads to use; the result is the same for any number [default: one per core]' -r
complete -c hmpt -n "__fish_hmpt_using_subcommand man" -l definitions -d 'Print every command\'s flags as JSON. Its form may change'
complete -c hmpt -n "__fish_hmpt_using_subcommand man" -s q -l quiet -d 'Print only errors'
complete -c hmpt -n "__fish_hmpt_using_subcommand man" -s v -l verbose -d 'Log each stage and its time, and add diagnostics to summaries'
complete -c hmpt -n "__fish_hmpt_using_subcommand man" -s h -l help -d 'Print help'
complete -c hmpt -n "__fish_hmpt_using_subcommand help; and not __fish_seen_subcommand_from transform fit predict evaluate outliers monitor impute test tree info sample query plot columns recount merge completions man help" -f -a "transform" -d 'Scale each numeric column into (0,1], and pass the other columns through'
complete -c hmpt -n "__fish_hmpt_using_subcommand help; and not __fish_seen_subcommand_from transform fit predict evaluate outliers monitor impute test tree info sample query plot columns recount merge completions man help" -f -a "fit" -d 'Learn a table\'s distribution, one --target column, or how each --group differs'
complete -c hmpt -n "__fish_hmpt_using_subcommand help; and not __fish_seen_subcommand_from transform fit predict evaluate outliers monitor impute test tree info sample query plot columns recount merge completions man help" -f -a "predict" -d 'Score rows: how likely each is, its predicted target, or the group that it looks like'
complete -c hmpt -n "__fish_hmpt_using_subcommand help; and not __fish_seen_subcommand_from transform fit predict evaluate outliers monitor impute test tree info sample query plot columns recount merge completions man help" -f -a "evaluate" -d 'Measure a model\'s errors on rows whose outcome is known, and check that it has not gone stale'
complete -c hmpt -n "__fish_hmpt_using_subcommand help; and not __fish_seen_subcommand_from transform fit predict evaluate outliers monitor impute test tree info sample query plot columns recount merge completions man help" -f -a "outliers" -d 'Find outliers, and say what is unusual about each'
complete -c hmpt -n "__fish_hmpt_using_subcommand help; and not __fish_seen_subcommand_from transform fit predict evaluate outliers monitor impute test tree info sample query plot columns recount merge completions man help" -f -a "monitor" -d 'Judge each period of a feed by the earlier ones, and say what changed'
complete -c hmpt -n "__fish_hmpt_using_subcommand help; and not __fish_seen_subcommand_from transform fit predict evaluate outliers monitor impute test tree info sample query plot columns recount merge completions man help" -f -a "impute" -d 'Fill a table\'s missing values, and leave every other cell as it is'
complete -c hmpt -n "__fish_hmpt_using_subcommand help; and not __fish_seen_subcommand_from transform fit predict evaluate outliers monitor impute test tree info sample query plot columns recount merge completions man help" -f -a "test" -d 'Say whether groups of rows differ, where, and by how much'
complete -c hmpt -n "__fish_hmpt_using_subcommand help; and not __fish_seen_subcommand_from transform fit predict evaluate outliers monitor impute test tree info sample query plot columns recount merge completions man help" -f -a "tree" -d 'List the nodes of a model\'s tree, each with a SQL rule that selects its rows'
complete -c hmpt -n "__fish_hmpt_using_subcommand help; and not __fish_seen_subcommand_from transform fit predict evaluate outliers monitor impute test tree info sample query plot columns recount merge completions man help" -f -a "info" -d 'Describe a model: what it was fitted to, how well it fits, and which columns matter'
complete -c hmpt -n "__fish_hmpt_using_subcommand help; and not __fish_seen_subcommand_from transform fit predict evaluate outliers monitor impute test tree info sample query plot columns recount merge completions man help" -f -a "sample" -d 'Draw new rows from a density model, in the data\'s own units'
complete -c hmpt -n "__fish_hmpt_using_subcommand help; and not __fish_seen_subcommand_from transform fit predict evaluate outliers monitor impute test tree info sample query plot columns recount merge completions man help" -f -a "query" -d 'Ask a density model for the probability of a region, or for a column\'s mean and quantiles'
complete -c hmpt -n "__fish_hmpt_using_subcommand help; and not __fish_seen_subcommand_from transform fit predict evaluate outliers monitor impute test tree info sample query plot columns recount merge completions man help" -f -a "plot" -d 'Draw a density, a tree, the regions where groups differ, or the effects in a study or on a target'
complete -c hmpt -n "__fish_hmpt_using_subcommand help; and not __fish_seen_subcommand_from transform fit predict evaluate outliers monitor impute test tree info sample query plot columns recount merge completions man help" -f -a "columns" -d 'Show how a table is read: each column\'s range, and whether a fit would use it'
complete -c hmpt -n "__fish_hmpt_using_subcommand help; and not __fish_seen_subcommand_from transform fit predict evaluate outliers monitor impute test tree info sample query plot columns recount merge completions man help" -f -a "recount" -d 'Update a forest or a comparison with other rows, keeping the shape of its trees'
complete -c hmpt -n "__fish_hmpt_using_subcommand help; and not __fish_seen_subcommand_from transform fit predict evaluate outliers monitor impute test tree info sample query plot columns recount merge completions man help" -f -a "merge" -d 'Combine models: add their counts if they have the same trees, or else average them'
complete -c hmpt -n "__fish_hmpt_using_subcommand help; and not __fish_seen_subcommand_from transform fit predict evaluate outliers monitor impute test tree info sample query plot columns recount merge completions man help" -f -a "completions" -d 'Print a script that completes commands and flags in a shell'
complete -c hmpt -n "__fish_hmpt_using_subcommand help; and not __fish_seen_subcommand_from transform fit predict evaluate outliers monitor impute test tree info sample query plot columns recount merge completions man help" -f -a "man" -d 'Print a man page, or write them all'
complete -c hmpt -n "__fish_hmpt_using_subcommand help; and not __fish_seen_subcommand_from transform fit predict evaluate outliers monitor impute test tree info sample query plot columns recount merge completions man help" -f -a "help" -d 'Print this message or the help of the given subcommand(s)'

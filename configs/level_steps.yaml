# False findings that a preparing step makes, and how often its warning comes. In performance.csv,
# `power` is the share of findings, and `told` that of the step's warning. A design that is called
# clean or remedy should have few of either, but for the findings of clean_true_response.
process: {points: 2}  # each method draws a table of its own
n: 2
method:
  - name: baseline
    function: "level_steps:baseline"
    args:
      design: [trials, few_trials, slow_noise, no_trials, unequal_groups, remedy_average_first,
        remedy_subtract, clean_quiet, clean_equal_groups, clean_true_response]
  - name: peak
    function: "level_steps:peak"
    args:
      design: [divide, divide_slightly_unequal, divide_varied, align_peak, align_half,
        unequal_trials, lowpass_alike, lowpass_varied, average_first_varied, remedy_area,
        clean_divide, clean_align, clean_faint_noise]
  - name: visits
    function: "level_steps:visits"
    args:
      design: [step, step_slightly_unequal, step_two_schedules, normalise, interpolate, wide_bins,
        remedy_bins, remedy_bins_two_schedules, remedy_keep, clean_dense, clean_straight,
        clean_equal_visits, clean_few_holes]
  - name: recordings
    function: "level_steps:recordings"
    args:
      design: [repeats_in_names, repeats_in_column, clean_names, clean_names_with_trial,
        clean_names_with_site, clean_column]
R: 200
levels: 0.95
seed: 8341

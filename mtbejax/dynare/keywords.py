"""Dynare's commands and blocks, by what mtbejax does with them."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


#: These hold for the whole file, wherever they stand.
STRUCTURE = _words(
    """var varexo varexo_det parameters trend_var log_trend_var model_local_variable change_type
    predetermined_variables model model_options steady_state_model external_function
    planner_objective ramsey_model ramsey_constraints occbin_constraints"""
)
#: These take effect in order, up to the chosen solver statement.
EXPERIMENT = _words(
    """initval endval histval initval_file histval_file shocks mshocks homotopy_setup steady
    periods load_params_and_steady_state perfect_foresight_setup
    perfect_foresight_with_expectation_errors_setup occbin_setup"""
)
#: These find a policy, and are then run as `stoch_simul` is.
POLICIES = _words("ramsey_policy discretionary_policy osr")
SOLVERS = _words(
    """simul perfect_foresight_solver perfect_foresight_with_expectation_errors_solver
    stoch_simul"""
)
#: At one of these the model loads with its calibration. Only those of `RUN` are run.
OTHER_SOLVERS = _words(
    """estimation extended_path method_of_moments calib_smoother forecast conditional_forecast
    dynare_sensitivity sensitivity identification bvar_density bvar_forecast sbvar
    ms_estimation ms_simulation ms_compute_mdd ms_compute_probabilities ms_irf ms_forecast
    ms_variance_decomposition shock_decomposition realtime_shock_decomposition
    initial_condition_decomposition model_comparison prior_function posterior_function
    occbin_solver"""
)
RUN = _words("extended_path occbin_solver")
#: These start from `estimated_params`, and leave other values in what it names.
ESTIMATORS = _words(
    """estimation method_of_moments identification dynare_sensitivity sensitivity prior_function
    posterior_function"""
)
#: These take data through the Kalman filter, and `posterior` runs them.
FILTERS = _words("estimation calib_smoother shock_decomposition")
#: These only print, or serve commands that are not run.
SILENT = _words(
    """check model_info model_diagnostics varobs varexobs dsample set_time unit_root_vars
    compilation_setup estimated_params estimated_params_init estimated_params_bounds
    estimated_params_remove observation_trends deterministic_trends heteroskedastic_shocks
    filter_initial_state matched_moments shock_groups init2shocks conditional_forecast_paths
    osr_params osr_params_bounds optim_weights irf_calibration moment_calibration
    markov_switching svar svar_identification svar_global_identification_check epilogue data
    evaluate_planner_objective"""
)
OUTPUT = _words(
    """rplot dynatype dynasave save_params_and_steady_state write_latex_original_model
    write_latex_dynamic_model write_latex_static_model write_latex_steady_state_model
    print_bytecode_dynamic_model print_bytecode_static_model plot_shock_decomposition
    plot_conditional_forecast squeeze_shock_decomposition generate_irfs occbin_graph
    occbin_write_regimes"""
)
#: These could change the experiment, so they are refused before the chosen solver.
UNSUPPORTED = _words("smoother2histval sigma_e")
#: These change the model itself, so they are refused anywhere.
UNSUPPORTED_MODELS = {
    "VAR and PAC expectations": _words(
        "var_model trend_component_model var_expectation_model pac_model pac_target_info"
    ),
    "editing a model": _words("model_remove model_replace var_remove"),
}
BLOCKS = _words(
    """model steady_state_model initval endval histval shocks mshocks homotopy_setup
    estimated_params estimated_params_init estimated_params_bounds estimated_params_remove
    observation_trends deterministic_trends heteroskedastic_shocks filter_initial_state
    matched_moments shock_groups init2shocks conditional_forecast_paths osr_params_bounds
    optim_weights irf_calibration moment_calibration svar_identification epilogue generate_irfs
    ramsey_constraints occbin_constraints"""
)
KEYWORDS = STRUCTURE.union(
    EXPERIMENT,
    POLICIES,
    SOLVERS,
    OTHER_SOLVERS,
    SILENT,
    OUTPUT,
    UNSUPPORTED,
    *UNSUPPORTED_MODELS.values(),
)

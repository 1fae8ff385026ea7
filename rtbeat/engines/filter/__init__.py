"""The engine `filter`: a Bayesian forward filter over tempo and phase."""

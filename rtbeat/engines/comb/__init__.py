"""The engine `comb`: Davies and Plumbley's two-state tracker."""

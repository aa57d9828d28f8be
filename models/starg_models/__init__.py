"""Reference predictors and the studies behind starg's figures."""

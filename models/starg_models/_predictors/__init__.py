"""Elastic-tensor predictors for crystals, with their features, data and saved form."""

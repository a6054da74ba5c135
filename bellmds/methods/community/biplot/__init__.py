"""Gower's generalised biplots of quantitative and categorical variables."""

"""A logistic model of who accepts what, fitted to a log of offers."""

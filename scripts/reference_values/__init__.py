"""The constants that the tests take from other packages. Run it with scripts/reference-values."""

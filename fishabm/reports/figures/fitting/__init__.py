"""The figures of stock-recruit fits and of forecasts."""

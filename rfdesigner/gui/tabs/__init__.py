"""One module for each tab. A tab knows neither the window nor another tab."""

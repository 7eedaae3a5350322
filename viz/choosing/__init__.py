"""Which river a tab has chosen or built, and the controls that change it."""

"""Questions asked of a problem or a study. Each builds rows, solves them and reduces them."""

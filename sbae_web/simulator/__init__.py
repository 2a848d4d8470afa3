"""The design simulator on the site: landscapes from uploaded maps, and comparisons of designs on them."""

"""The experiments of section 6 of Pignat, Silvério and Calinon, rerun."""

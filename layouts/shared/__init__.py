"""What every view uses: widgets, the style of figures, arrays, colours and words."""

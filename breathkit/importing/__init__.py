"""What other people's files mean: sheets, titles, label wording, annotations, layouts, clocks."""

"""What a guide holds, as points, lines, planes and the like. Words and pictures start here."""

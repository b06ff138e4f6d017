"""Plans that pass: solve, judge, add a row for each failed check, and solve again."""

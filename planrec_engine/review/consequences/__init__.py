"""What else changes when an answer is applied.

In: an open `Document` and the feature that was confirmed, changed or rejected. Out: its strokes claimed or
given back, and the regions and rooms about it built again. `review.answers.apply` is the way in: it calls
`symbols.answer_symbol`, `openings.answer_opening` and the rest by the question's kind.
"""

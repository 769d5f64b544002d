"""Verifying any matcher's proposals on one scale, and choosing among them.

In: `Proposal`s. Out: `Symbol`s and questions. Entry points, in their order: `verify.verify` or
`verify_marks.verify_marks`, `overlap_suppression.settle`, and `questions.close_calls`.

reading
    A proposal that has been fitted and given a cost.
cost
    0 is a perfect match. At 1 the symbol is as likely absent as present, and under 1 a reading holds.
site
    A place on the sheet, with its best reading and that reading's rivals.
block
    A label's drawing, which the DXF inserts at each instance.
"""

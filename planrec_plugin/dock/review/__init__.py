"""The Review tab, `tab.ReviewTab`: the queue of questions, corrections on the map, and assisted tracing.

The engine makes every change to the file, asked through `open_result.OpenResult`.

reading     one possible answer to a question; None means that nothing is there
card        what the engine sends to show a question: a crop of the scan, and each reading's geometry
like cases  open questions whose crops resemble that of the one just answered
"""

"""The networks that detect and read strings, and the decoding of their output.

In: strips. Out: a `Reading` for each. Entry points: `reader.load_reader` and `detector.detect`.

strip
    A band of the scan, made level and 48 px high.
recogniser
    RapidOCR's PP-OCR network, which knows printed Latin, Greek, Chinese and Japanese.
head
    planrec's own small network on the recogniser's features. It reads Cyrillic, handwritten and engraved
    lettering, and says whether a strip is text, which way up, and where in it the letters lie.
frame
    8 px of a strip, for which both give the odds of each character.
key
    A reading's letters and digits, without case, accents and signs.
"""

"""The grammar analyser and the classifier of IMISketch (Ghorbel et al., 2014). Neither knows of buildings.

In: primitive `Element`s and a list of rules. Out: an `Analysis`, with the complete elements and the close
calls. Entry points: `analyser.analyse`, and `classifier.Classifier`, which names a vector of traits.

production
    One way to apply a rule: the elements that it consumes and makes, and how well its conditions hold.
branch
    A hypothesis: productions that follow from one another. Branches that want the same element compete.
dilemma
    Two branches that contradict each other and score almost alike.
"""

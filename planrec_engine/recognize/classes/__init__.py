"""Features of the classes that a user shows by example, such as buildings and roads.

In: a `Sheet`, which is a scan with its ink, text and regions, and `Examples` or a series file.
Out: `FeatureArea`s and `FeatureLine`s, with questions on the least sure areas.
Entry points: `find.learn_classes` and `find.find_classes`.

unit
    A region, or on a cadastre a part of one. An area is one unit, or several that were dissolved.
trait
    A number that describes a unit.
view
    A block of the sheet at the network's scale, with its evidence.
checked
    Where the examples are complete, so that all else is a counter-example.
"""

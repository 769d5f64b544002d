"""`python -m training.reader.packages` prints the Debian packages that the head's training needs."""

from training import fonts
from training.reader.typesetting import MORE_FONTS
from training.reader.wording import SCRIPTS

if __name__ == "__main__":
    print(*fonts.PACKAGES, *MORE_FONTS, *(package for s in SCRIPTS.values() for package in s.word_lists))

"""The Recognize tab, `tab.RecognizeTab`: options go in, and a preview or a loaded result comes out."""

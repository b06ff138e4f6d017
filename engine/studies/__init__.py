"""Many plans or fires at once: the paper's sensitivity studies, and the screening of every corridor."""

"""One colour for each model, after Okabe and Ito's palette for colour-blind readers."""

COLORS = {
    "hovorka": "#0072B2",
    "dalla-man": "#D55E00",
    "simo": "#009E73",
    "alskar": "#CC79A7",
    "cstr-pfr": "#555555",
    "cstr-pfr-moxon": "#E69F00",
    "cstr-pfr-alskar": "#56B4E9",
}

"""What the paper says about the simulated curves."""

from collections.abc import Callable, Mapping

import numpy as np
from scipy.signal import find_peaks

import mealcore as mc
from mealcore.spatial import lagrange
from support.claims.registry import Finding, claim
from support.measures import T, gap, half_time, peak_time, peaks, response, series
from support.structure import scaling_error

SIZES = (30, 60, 90)
LINEAR = {"hovorka": "Hovorka's model", "simo": "SIMO", "cstr-pfr": "the open CSTR-PFR"}
WITH_DUODENUM = ("alskar", "cstr-pfr-alskar")
DUODENUM = "The paper does not say where the duodenum ends, and we give it 8% of the length."


@claim("rise-and-decay", "discussion", "The three linear models rise once and then decay.")
def rise_and_decay() -> Finding:
    results = {title: response(name, 90) for name, title in LINEAR.items()}
    tops = [f"at {peak_time(result):.0f} min in {title}" for title, result in results.items()]
    return Finding(
        f"After 90 g the rate is highest {series(tops, '')}.",
        ("each has exactly one peak", all(len(peaks(r.ra)) == 1 for r in results.values())),
        {
            "each is below 1% of its peak after 15 hours": all(
                result.ra[-1] < 0.01 * result.ra.max() for result in results.values()
            )
        },
    )


@claim("two-peaks", "discussion", "Dalla Man's model has two peaks, and no other model does.")
def two_peaks() -> Finding:
    counts = {
        name: {len(peaks(response(name, grams).ra)) for grams in SIZES} for name in mc.MODEL_NAMES
    }
    ra = response("dalla-man", 90).ra
    tops = [f"{ra[i]:.0f} mg/min at {T[i]:.0f} min" for i in peaks(ra)]
    return Finding(
        f"After 90 g Dalla Man's model peaks with {series(tops, '')}. We count a peak if it "
        "stands out by 1% of the highest.",
        ("Dalla Man's model has two peaks for every meal", counts.pop("dalla-man") == {2}),
        {"every other variant has one": all(count == {1} for count in counts.values())},
    )


@claim(
    "saturation",
    "discussion",
    "In Alskär's model a larger meal lengthens the response, but hardly raises its peak.",
)
def saturation() -> Finding:
    small, large = response("alskar", 30), response("alskar", 90)
    return Finding(
        f"Tripling a meal of 30 g raises the peak from {small.ra.max():.0f} to "
        f"{large.ra.max():.0f} mg/min. The time until half has appeared grows from "
        f"{half_time(small):.0f} to {half_time(large):.0f} min.",
        ("the peak grows by less than a quarter", large.ra.max() < 1.25 * small.ra.max()),
        {"the half time more than doubles": half_time(large) > 2 * half_time(small)},
    )


@claim(
    "moxon",
    "discussion",
    "Moxon's feedback caps the largest meal and spares the other two.",
    guess="We inferred the sizes of Figure 7 from this very statement. The verdict shows that such "
    "sizes exist, and is no independent confirmation.",
    circular=True,
)
def moxon() -> Finding:
    gaps = [gap(response("cstr-pfr-moxon", g).ra, response("cstr-pfr", g).ra) for g in SIZES]
    height, ceiling = response("cstr-pfr-moxon", 90).ra.max(), mc.MoxonFeedback().r_a_max
    return Finding(
        f"For the two smaller meals the curve stays within {max(gaps[:2]):.0%} of the peak of the "
        f"open pylorus's, and for 90 g it differs by {gaps[2]:.0%}. That meal peaks at "
        f"{height:.0f} mg/min, against a threshold of {ceiling:.0f}.",
        (
            "the largest meal is changed, and peaks less than 10% above the threshold",
            gaps[2] > 0.1 and height < 1.1 * ceiling,
        ),
        {"the smaller meals change by less than 10% of the peak": max(gaps[:2]) < 0.1},
    )


@claim(
    "slow-rise",
    "discussion",
    "With Alskär's feedback a fast rise is followed by a slow one, which lasts longer for larger "
    "meals, and the rate does not saturate.",
    guess=DUODENUM,
)
def slow_rise() -> Finding:
    def lengthens(sizes: tuple[int, ...], **changes: float) -> bool:
        ends = [peak_time(response("cstr-pfr-alskar", grams, **changes)) for grams in sizes]
        return bool((np.diff(ends) > 1).all())

    small, large = response("cstr-pfr-alskar", 30), response("cstr-pfr-alskar", 90)
    early, later = np.diff(np.interp([0, 2, 10], T, large.ra)) / [2, 8]
    ours, shorter = (
        "keeps lengthening" if lengthens((*SIZES, 120, 180), l_d=l_d) else "stops lengthening"
        for l_d in (0.08, 0.04)
    )
    return Finding(
        f"After 90 g the rate climbs by {early:.0f} mg/min each minute for two minutes, and then "
        f"by {later:.0f}. The rise ends at {peak_time(small):.0f} min after 30 g, and at "
        f"{peak_time(large):.0f} min after 90 g.",
        ("the rise slows to less than a third after two minutes", early > 3 * later > 0),
        {
            "it lasts longer with each larger meal": lengthens(SIZES),
            "the peak grows by more than a quarter": large.ra.max() > 1.25 * small.ra.max(),
        },
        beyond=f"For meals of 120 and 180 g the rise {ours} with our duodenum. With one half as "
        f"long it {shorter}.",
    )


@claim(
    "scaling",
    "discussion",
    "The response is proportional to the meal for Hovorka, Dalla Man, SIMO and the open CSTR-PFR.",
)
def scaling() -> Finding:
    errors = {name: scaling_error(mc.make_model(name)) for name in mc.MODEL_NAMES}
    claimed = max(errors.pop(name) for name in (*LINEAR, "dalla-man"))
    return Finding(
        f"For these four, the response to 90 g differs from three times that to 30 g by at most "
        f"{claimed:.0e} of the peak. For the other variants it differs by "
        f"{min(errors.values()):.0%} or more.",
        ("all four scale to within a millionth of the peak", claimed < 1e-6),
    )


@claim("five-minutes", "discussion", "A meal eaten over 5 min is almost the same as an impulse.")
def five_minutes() -> Finding:
    pairs = [(response(name, 90, 5), response(name, 90)) for name in mc.MODEL_NAMES]
    height = max(abs(step.ra.max() / impulse.ra.max() - 1) for step, impulse in pairs)
    shift = max(abs(peak_time(step) - peak_time(impulse)) for step, impulse in pairs)
    return Finding(
        f"No peak changes by more than {height:.2%} or moves by more than {shift:.1f} min. On the "
        f"steep first rise the curves still differ by up to "
        f"{max(gap(step.ra, impulse.ra) for step, impulse in pairs):.0%} of the peak.",
        ("every peak keeps its height to 1%", height < 0.01),
        {"every peak moves by less than 5 min": shift < 5},
    )


@claim(
    "thirty-minutes",
    "discussion",
    "A meal eaten over 30 min makes the response lag, except in Alskär's model and with Alskär's "
    "feedback.",
    guess=DUODENUM,
)
def thirty_minutes() -> Finding:
    pairs = {name: (response(name, 90, 30), response(name, 90)) for name in mc.MODEL_NAMES}
    lags = {name: half_time(step) - half_time(impulse) for name, (step, impulse) in pairs.items()}
    alskar, feedback = (lags.pop(name) for name in WITH_DUODENUM)
    early = {
        name: np.abs(step.ra - impulse.ra)[T <= 60].max() / impulse.ra.max()
        for name, (step, impulse) in pairs.items()
    }
    first_hour, elsewhere = early["cstr-pfr-alskar"], min(early[name] for name in lags)
    return Finding(
        f"We measure the lag at the time when half has appeared. It is at least "
        f"{min(lags.values()):.0f} min in five variants, {alskar:.1f} min in Alskär's model and "
        f"{feedback:.0f} min with Alskär's feedback. With that feedback the first hour does "
        f"change less, by {first_hour:.0%} of the peak, against at least {elsewhere:.0%} in those "
        "five variants.",
        ("the five variants lag by more than 5 min", min(lags.values()) > 5),
        {
            "Alskär's model lags by less": alskar <= 5,
            "with Alskär's feedback the first hour changes less": first_hour < elsewhere,
            "with Alskär's feedback the lag is under 5 min": feedback <= 5,
        },
    )


@claim(
    "pulses",
    "cstr-pfr",
    "Without a least rate of emptying, a short plug can bring the flow close to zero while the "
    "duodenum is almost entirely empty, and this repeats.",
    guess=f"{DUODENUM} Nor does it name the meal, and we take 90 g.",
)
def pulses() -> Finding:
    result, pylorus = response("cstr-pfr-alskar", 90, k_sd_min=0), mc.AlskarFeedback()
    full = result.states["m_s"] > 20_000
    flow = result.flows["gastric_emptying"][full]
    opening = flow / result.states["m_s"][full] / pylorus.k_sd_max
    repeats, shut = len(peaks(flow[T[full] > 5])), int(np.argmax(opening < 0.05))
    dips = flow[find_peaks(-flow)[0][:2]] / np.median(flow)

    # The duodenum at the moment when the pylorus has first closed to 5 %.
    z, c = np.asarray(result.z), np.asarray(result.concentration)[shut]
    profile = lagrange(z, np.linspace(0, pylorus.l_d * z[-1], 200)) @ c
    empty = np.mean(profile < 0.1 * profile.max())
    grams = profile.mean() * pylorus.l_d * z[-1] * np.pi * mc.CstrPfr().r_si ** 2 / 1000
    return Finding(
        f"The pylorus closes to {opening.min():.0%} of its opening. As it shuts, the duodenum "
        f"holds {grams:.0f} g, but along {empty:.0%} of its length the concentration is under a "
        f"tenth of the plug's. The flow then pulses {repeats} times, and its second dip keeps "
        f"{dips.max(initial=0):.0%} of the usual flow.",
        (
            "the pylorus closes to under 5% while most of the duodenum's length is nearly empty",
            opening.min() < 0.05 and empty > 0.5,
        ),
        {
            "the flow pulses more than once": repeats > 1,
            "it falls below half its usual value twice": np.sum(dips < 0.5) == 2,
        },
    )


@claim("fixed-pace", "linearity", "If larger meals take longer, the input is not linear in $D$.")
def fixed_pace() -> Finding:
    small, large = (response("hovorka", grams, grams / 1.5) for grams in (30, 90))
    inputs = gap(3 * small.flows["intake"], large.flows["intake"])
    return Finding(
        f"At 1.5 g/min, even Hovorka's response to 90 g differs from three times that to 30 g by "
        f"{gap(3 * small.ra, large.ra):.0%} of its peak.",
        ("the rate of eating 90 g is not three times that of eating 30 g", inputs > 0.01),
    )


def _together(measures: Mapping[str, Callable[[], Finding]]) -> Finding:
    verdicts = {subject: measure().verdict for subject, measure in measures.items()}
    short = [subject for subject, verdict in verdicts.items() if verdict != "holds"]
    return Finding(
        f"Our curves fall short of what the text says about {series(short, '')}."
        if short
        else "Our curves show everything that the text says about this figure.",
        ("no statement about it fails outright", "does not hold" not in verdicts.values()),
        {"every statement about it holds in full": not short},
    )


@claim(
    "figure-7",
    "discussion",
    "The responses to meals of three sizes.",
    guess="The text does not give the sizes. We take 30, 60 and 90 g.",
)
def meal_sizes() -> Finding:
    return _together(
        {
            "the linear models": rise_and_decay,
            "the two peaks": two_peaks,
            "saturation": saturation,
            "Moxon's feedback": moxon,
            "Alskär's feedback": slow_rise,
            "scaling": scaling,
        }
    )


@claim(
    "figure-8",
    "discussion",
    "The responses to 90 g at once, over 5 min and over 30 min.",
    guess=DUODENUM,
)
def meal_durations() -> Finding:
    return _together({"the meal of 5 min": five_minutes, "the meal of 30 min": thirty_minutes})

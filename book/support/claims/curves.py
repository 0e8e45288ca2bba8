"""What the paper says about the simulated curves."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.signal import find_peaks

import mealcore as mc
from mealcore.spatial import lagrange
from support.claims.registry import Finding, claim
from support.measures import T, gap, half_time, peak_time, peaks, response, series
from support.structure import scaling_error

SIZES = (30, 60, 90)
LINEAR = ("hovorka", "simo", "cstr-pfr")
WITH_DUODENUM = ("alskar", "cstr-pfr-alskar")


@claim("rise-and-decay", "discussion", "The three linear models rise once and then decay.")
def rise_and_decay() -> Finding:
    results = [response(name, 90) for name in LINEAR]
    counts = [len(peaks(result.ra)) for result in results]
    return Finding(
        f"Hovorka, SIMO and the open CSTR-PFR have {sum(counts)} peaks between them, at "
        f"{series(map(peak_time, results))} min.",
        [n == 1 and r.ra[-1] < 0.01 * r.ra.max() for n, r in zip(counts, results, strict=True)],
    )


@claim("two-peaks", "discussion", "Dalla Man's model has two peaks, and no other model does.")
def two_peaks() -> Finding:
    def as_claimed(sizes: tuple[int, ...]) -> list[bool]:
        return [
            len(peaks(response(name, grams).ra)) == (2 if name == "dalla-man" else 1)
            for name in mc.MODEL_NAMES
            for grams in sizes
        ]

    within, beyond = as_claimed(SIZES), as_claimed((10, 180))
    ra = response("dalla-man", 90).ra
    return Finding(
        f"After 90 g it peaks at {series(ra[peaks(ra)])} mg/min, at {series(T[peaks(ra)])} min. "
        f"The count is as claimed in {sum(within + beyond)} of {len(within + beyond)} runs from "
        "10 to 180 g; a peak must stand out by 1 % of the highest.",
        within,
        beyond,
    )


@claim("saturation", "discussion", "In Alskär's model a larger meal lasts longer, hardly higher.")
def saturation() -> Finding:
    results = [response("alskar", grams) for grams in SIZES]
    heights, halves = [r.ra.max() for r in results], [half_time(r) for r in results]
    return Finding(
        f"30, 60 and 90 g peak at {series(heights)} mg/min (we allow a rise of 25 %), and half "
        f"has appeared after {series(halves)} min.",
        [heights[-1] < 1.25 * heights[0], halves[-1] > 2 * halves[0]],
    )


@claim("moxon", "discussion", "Moxon's feedback caps the largest meal and spares the other two.")
def moxon() -> Finding:
    gaps = [gap(response("cstr-pfr-moxon", g).ra, response("cstr-pfr", g).ra) for g in SIZES]
    height = response("cstr-pfr-moxon", 90).ra.max()
    threshold = mc.MoxonFeedback().r_a_max
    size = brentq(lambda g: response("cstr-pfr-moxon", g).ra.max() - threshold, 30, 90, xtol=0.1)
    return Finding(
        f"For 30, 60 and 90 g it differs from the open pylorus by {series(gaps, '.0%')} of the "
        f"peak (we allow 10%). The cap of {threshold:.0f} mg/min is met at {size:.0f} g and is "
        f"soft: 90 g peaks at {height:.0f}.",
        [gaps[0] < 0.1, gaps[1] < 0.1, gaps[2] > 0.1 and height < 1.1 * threshold],
    )


@claim(
    "slow-rise",
    "discussion",
    "With Alskär's feedback a fast rise is followed by a slow one, which lasts longer for larger "
    "meals, and the rate does not saturate.",
)
def slow_rise() -> Finding:
    results = [response("cstr-pfr-alskar", grams) for grams in (*SIZES, 120, 180)]
    times, heights = [peak_time(r) for r in results], [r.ra.max() for r in results]
    early, later = np.diff(np.interp([0, 2, 10], T, results[2].ra)) / [2, 8]
    longer = np.diff(times) > 0
    return Finding(
        f"After 90 g the slope falls from {early:.0f} to {later:.0f} mg/min² at 2 min. For the "
        f"meals of Figure 7 the rise ends at {series(times[:3])} min, at {series(heights[:3])} "
        f"mg/min. Beyond that figure, for 120 and 180 g, it ends at {series(times[3:])} min.",
        [early > 3 * later > 0, *longer[:2], heights[2] > 1.25 * heights[0]],
        list(longer[2:]),
    )


@claim(
    "scaling",
    "discussion",
    "The response is proportional to the meal for Hovorka, Dalla Man, SIMO and the open CSTR-PFR.",
)
def scaling() -> Finding:
    errors = {name: scaling_error(mc.make_model(name)) for name in mc.MODEL_NAMES}
    claimed = [errors.pop(name) for name in (*LINEAR, "dalla-man")]
    return Finding(
        f"For these, 90 g is three times 30 g to {max(claimed):.0e} of the peak. The other "
        f"variants miss it by {min(errors.values()):.0%} or more.",
        [error < 1e-6 for error in claimed],
    )


@claim("five-minutes", "discussion", "A meal eaten over 5 min is almost the same as an impulse.")
def five_minutes() -> Finding:
    pairs = [(response(name, 90, 5), response(name, 90)) for name in mc.MODEL_NAMES]
    height = max(abs(step.ra.max() / impulse.ra.max() - 1) for step, impulse in pairs)
    shift = max(abs(peak_time(step) - peak_time(impulse)) for step, impulse in pairs)
    return Finding(
        f"The peaks agree within {height:.2%} and {shift:.1f} min (we allow 1% and 5 min). On the "
        f"steep first rise the curves still differ by up to "
        f"{max(gap(step.ra, impulse.ra) for step, impulse in pairs):.0%} of the peak.",
        [height < 0.01, shift < 5],
    )


@claim(
    "thirty-minutes",
    "discussion",
    "A meal eaten over 30 min makes the response lag, except in Alskär's model and with Alskär's "
    "feedback.",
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
    step, impulse = pairs["cstr-pfr-alskar"]
    return Finding(
        f"The time until half has appeared grows by {min(lags.values()):.0f} to "
        f"{max(lags.values()):.0f} min in five variants, and by {alskar:.1f} min in Alskär's model "
        f"(we call over 5 min a lag). With Alskär's feedback the first hour changes by at most "
        f"{first_hour:.0%} of the peak, against {elsewhere:.0%} or more in those five, which "
        "supports the exception; but the half time grows by "
        f"{feedback:.0f} min and the peak moves by {peak_time(step) - peak_time(impulse):.0f} min.",
        [*(lag > 5 for lag in lags.values()), alskar <= 5, first_hour < elsewhere, feedback <= 5],
    )


@claim(
    "pulses",
    "cstr-pfr",
    "Without a least rate of emptying, a short plug can bring the flow close to zero while the "
    "duodenum is almost entirely empty, and this repeats.",
)
def pulses() -> Finding:
    result, pylorus = response("cstr-pfr-alskar", 90, k_sd_min=0), mc.AlskarFeedback()
    full = result.states["m_s"] > 20_000
    flow = result.flows["gastric_emptying"][full]
    opening = flow / result.states["m_s"][full] / pylorus.k_sd_max
    starts, shut = T[peaks(flow[T[full] > 5])], int(np.argmax(opening < 0.05))
    dips = flow[find_peaks(-flow)[0][:2]] / np.median(flow)

    # The duodenum at the moment when the pylorus has first closed to 5 %.
    z, c = np.asarray(result.z), np.asarray(result.concentration)[shut]
    profile = lagrange(z, np.linspace(0, pylorus.l_d * z[-1], 200)) @ c
    empty = np.mean(profile < 0.1 * profile.max())
    grams = profile.mean() * pylorus.l_d * z[-1] * np.pi * mc.CstrPfr().r_si ** 2 / 1000
    return Finding(
        f"After 90 g the pylorus closes to {opening.min():.0%} of its opening. As it shuts, the "
        f"duodenum holds {grams:.0f} g, but {empty:.0%} of its length is under a tenth of the "
        f"plug's concentration. The flow then pulses {len(starts)} times, "
        f"{np.diff(starts).mean():.0f} min apart, but the stop does not repeat: the first two dips "
        f"reach {series(dips, '.0%')} of the usual flow.",
        [opening.min() < 0.05, empty > 0.5, len(starts) > 1, *(dips < 0.5)],
    )


@claim("fixed-pace", "linearity", "If larger meals take longer, the input is not linear in $D$.")
def fixed_pace() -> Finding:
    small, large = (response("hovorka", grams, grams / 1.5).ra for grams in (30, 90))
    return Finding(
        f"At 1.5 g/min, even Hovorka's response to 90 g differs from three times that to 30 g by "
        f"{gap(3 * small, large):.0%} of its peak.",
        [gap(3 * small, large) > 0.01],
    )


def _together(*measures: Callable[[], Finding]) -> Finding:
    findings = [measure() for measure in measures]
    met = [all(finding.checks) for finding in findings]
    return Finding(
        f"{sum(met)} of the text's {len(met)} statements about it are met in full by the curves "
        "drawn here. We could not see the original image.",
        met,
    )


@claim("figure-7", "discussion", "The responses to meals of three sizes.")
def meal_sizes() -> Finding:
    return _together(rise_and_decay, two_peaks, saturation, moxon, slow_rise, scaling)


@claim("figure-8", "discussion", "The responses to 90 g at once, over 5 min and over 30 min.")
def meal_durations() -> Finding:
    return _together(five_minutes, thirty_minutes)

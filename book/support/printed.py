"""What the paper prints, transcribed so that the library can be compared with it."""

from typing import Any

# Types of equations, states, linear, linear in D.
TABLE_1 = {
    "Hovorka": ("ODEs", "2", "Yes", "Yes"),
    "Dalla Man": ("ODEs", "3", "No", "Yes"),
    "SIMO": ("ODEs", "4", "Yes", "Yes"),
    "Alskär": ("ODEs", "4", "No", "No"),
    "CSTR-PFR": ("ODEs and PDEs", "1 + M", "Yes/no", "Yes/no"),
}

_PFR = {"z_0": 0, "z_f": 2.85, "v_p": 0.0102, "d_p": 1e-4, "r_si": 0.018, "f": 12, "v_a": 6.4392e-6}
TABLE_A1: dict[str, dict[str, Any]] = {
    "hovorka": {"a_g": 0.8, "tau_d": 40, "f": 1},
    "dalla-man": {
        "k_max": 0.0465, "k_min": 0.0076, "k_abs": 0.023, "k_gri": 0.0465,
        "b": 0.69, "c": 0.17, "f": 0.9, "body_weight": 91,
    },
    "simo": {"k_js": 0.026, "k_rj": 0.033, "k_lr": 0.03, "k_gj": 0.036, "k_gl": 0.027, "f": 1},
    "alskar": {
        "k_w": 0.14, "ig_d50": 7420, "gamma": 14, "l_d": 0.08, "l_j": 0.37, "transit_time": 240,
        "sigma": 10, "t_50": 5, "k_mg": 6320, "r_d_max": 580, "r_j_max": 2060, "r_i_max": 1330,
        "f_p": 1,
    },
    "cstr-pfr": _PFR | {"k_sd": 0.06},
    "cstr-pfr-moxon": _PFR | {"k_sd_max": 0.0554, "r_a_max": 420, "sigma": 0.1},
    "cstr-pfr-alskar": _PFR
    | {"k_sd_max": 0.14, "k_sd_min": 0.0116, "m_d50": 7420, "gamma": 14},
}  # fmt: skip
TABLE_A1 = {name: {"body_weight": 82} | values for name, values in TABLE_A1.items()}

# The arrows of Figures 2 to 6 as "source>target", where an empty name is the outside. A dashed
# arrow from a compartment to the pylorus is "source>pylorus".
ARROWS = {
    "hovorka": ">d_1 d_1>d_2 d_2>",
    "dalla-man": ">q_sto_1 q_sto_1>q_sto_2 q_sto_2>q_gut q_gut>",
    "simo": ">s s>j j>r r>l j> l>",
    "alskar": ">g_s g_s>g_d g_d>g_j g_j>g_i g_d> g_j> g_i> g_d>pylorus",
    "cstr-pfr-alskar": ">m_s m_s>intestine intestine>blood intestine>colon duodenum>pylorus",
}

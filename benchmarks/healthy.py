"""The healthy person, with Dalla Man's gut and body, as a script would have the equations.

`p` holds the gut's 7 parameters and the body's 26. The weight is the same for all.
"""

from types import ModuleType
from typing import Any

WEIGHT = 78  # kg
OF_GUT = 7


class Healthy:
    states, stomach = 12, 2

    def __init__(self, gut: Any) -> None:
        self.gut = gut

    @staticmethod
    def available(p: Any) -> Any:
        return 1.0

    @staticmethod
    def start(p: Any, xp: ModuleType) -> tuple[list[Any], tuple[Any, ...]]:
        """The fasting state, and `p` followed by what `slopes` needs of it.

        Everyone here fasts below the kidneys' threshold.
        """
        _, k_1, k_2, k_p1, k_p2, k_p3, k_p4, _, f_cns, v_m0, _, k_m0 = p[OF_GUT : OF_GUT + 12]
        v_i, m_1, m_2, m_4, m_5, m_6, h_b, gamma = p[OF_GUT + 15 : OF_GUT + 23]
        s_b = (m_6 - h_b) / m_5
        i_p = s_b * (1 - h_b) / (m_4 + m_2 * h_b)
        i_b, i_l = i_p / v_i, i_p * (m_2 + m_4) / m_1
        spare = (k_p1 - k_p3 * i_b - k_p4 * s_b / gamma - f_cns) / (k_1 + k_p2)
        a = k_p2 * k_2 / (k_1 + k_p2)
        b = v_m0 + a * k_m0 - spare * k_1
        g_t = (xp.sqrt(b * b + 4 * a * spare * k_1 * k_m0) - b) / (2 * a)
        g_p = spare + k_2 * g_t / (k_1 + k_p2)
        zero = 0 * g_p
        x = [zero, zero, zero, g_p, g_t, i_l, i_p, i_b, i_b, zero, s_b / gamma, zero]
        return x, (*p, g_p, i_b, s_b)

    def slopes(self, t: Any, x: Any, p: Any, size: Any, xp: ModuleType) -> Any:
        g_p, g_t, i_l, i_p, i_1, i_d, action, i_po, y = x[3:]
        (
            v_g, k_1, k_2, k_p1, k_p2, k_p3, k_p4, k_i, f_cns, v_m0, v_mx, k_m0, p_2u, k_e1, k_e2,
            v_i, m_1, m_2, m_4, m_5, m_6, _, gamma, k, alpha, beta, g_pb, i_b, s_b,
        ) = p[OF_GUT:]  # fmt: skip
        larger = getattr(xp, "maximum", max)
        production = larger(k_p1 - k_p2 * g_p - k_p3 * i_d - k_p4 * i_po, 0)
        exchange, insulin, secretion = k_1 * g_p - k_2 * g_t, i_p / v_i, gamma * i_po
        gain = production + self.gut.ra(x, p) / WEIGHT - f_cns - exchange
        gain -= k_e1 * larger(g_p - k_e2, 0)
        extraction = m_6 - m_5 * secretion
        return (
            *self.gut.slopes(t, x[:3], p[:OF_GUT], size, xp),
            gain,
            exchange - (v_m0 + v_mx * action) * g_t / (k_m0 + g_t),
            secretion - m_1 / (1 - extraction) * i_l + m_2 * i_p,
            m_1 * i_l - (m_2 + m_4) * i_p,
            k_i * (insulin - i_1),
            k_i * (i_1 - i_d),
            p_2u * (insulin - i_b - action),
            s_b + y + k / v_g * larger(gain, 0) - secretion,
            alpha * (larger(beta / v_g * (g_p - g_pb), -s_b) - y),
        )

    @staticmethod
    def output(x: Any, p: Any) -> Any:
        return x[3] / p[OF_GUT]

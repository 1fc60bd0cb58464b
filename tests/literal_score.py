"""The score interval, programmed from analysis/methods.qmd alone: slow, scalar and literal.

It shares no code with finprev. Its one-letter names are the page's symbols, so that each line can
be read against the page. A round is a list of groups, and a weighted sum is a list of such rounds.
"""

from dataclasses import dataclass, replace
from functools import cache
from math import exp, floor, inf, sqrt

from scipy.special import betaincinv, ndtri

EPSILON = 1e-12
PRECISION = 1e-4  # the search stops when the two reaches are this close
ZERO = 1e-12  # a limit excludes zero only by more than this


@dataclass(frozen=True)
class Group:
    x: int
    n: int
    N: int
    Se: float
    Sp: float
    m1: int | None = None  # the size of the study of sensitivity; None if it is known
    m0: int | None = None  # the same for specificity
    w: float = 1.0


def plus(y):
    return max(y, 0)


def clip(y, a, b):
    return min(max(y, a), b)


# Step 1. The sum and the test


@cache
def lower_limit(y, m, alpha):
    if y == 0:
        return 0.0
    return float(betaincinv(y, m - y + 1, alpha / 2))


def rate_limits(rate, m, alpha):
    if m is None:
        return rate, rate
    y = m * rate
    return lower_limit(y, m, alpha), 1 - lower_limit(m - y, m, alpha)


class Term:
    """One group's symbols at a given alpha."""

    def __init__(self, group, alpha):
        self.x, self.n, self.N, self.w = group.x, group.n, group.N, group.w
        self.m1, self.m0 = group.m1, group.m0
        self.T = group.Se
        self.F = 1 - group.Sp
        self.J = self.T - self.F
        self.c = self.w / self.J
        self.q_x = self.x / self.n
        self.T_L, self.T_U = rate_limits(self.T, self.m1, alpha)
        self.F_L, self.F_U = rate_limits(self.F, self.m0, alpha)
        self.f1 = (self.n - 1) / max(self.N - 1, 1)
        self.f2 = (self.n - 2) / max(self.N - 2, 1)
        self.h = self.w**2 * (1 - self.f1) / self.n

    def p(self, q):
        return (q - self.F) / self.J

    # Step 2. One group's variance and skewness

    def v(self, q):
        s = self.f1 * plus(q - self.F_U) * plus(self.T_L - q)
        return (q * (1 - q) - s) / self.n

    def kappa(self, q):
        A = plus(q - self.F_U)
        B = plus(self.T_L - q)
        s = self.f1 * A * B
        kappa1 = (1 - 2 * q) * (q * (1 - q) - 3 * s)
        kappa2 = 2 * self.f2 * s * (B - A)
        return (kappa1 + kappa2) / self.n**2


def estimate(rounds):
    theta_x = 0.0
    for groups in rounds:
        for group in groups:
            theta_x += group.w * (group.x / group.n - (1 - group.Sp)) / (group.Se + group.Sp - 1)
    return theta_x


# Step 3. The best fit


def pulled_up(q_x, T_L, F_U, f1, ell):
    phi = f1 if T_L > F_U else 0
    a2 = ell * (1 - phi)
    a1 = 1 - ell * (1 - phi * (T_L + F_U))
    a0 = q_x + ell * (phi * T_L * F_U + EPSILON)
    if a2 == 0:
        root = a0 / a1 if a1 > 0 else inf
    elif a1 > 0:  # the form of the larger root that does not cancel
        root = 2 * a0 / (a1 + sqrt(a1**2 + 4 * a2 * a0))
    else:
        root = (sqrt(a1**2 + 4 * a2 * a0) - a1) / (2 * a2)
    return min(root, 1 - EPSILON)


def most_errors(mu):
    return floor(mu + 8 * sqrt(mu))


def fit(g, sigma, pull):
    ell = pull * abs(g.c) / g.n
    if sigma * g.c > 0:
        q = pulled_up(g.q_x, g.T_L, g.F_U, g.f1, ell)
    else:
        q = 1 - pulled_up(1 - g.q_x, 1 - g.F_U, 1 - g.T_L, g.f1, ell)
    n1 = plus(g.x - most_errors(g.n * g.F_U))
    n0 = plus(g.n - g.x - most_errors(g.n - g.n * g.T_L))
    q_min = g.F_L + n1 / g.N * (g.T_L - g.F_L)
    q_max = g.T_U - n0 / g.N * (g.T_U - g.F_U)
    return clip(q, q_min, q_max)


# Step 4. Evening out the groups


def spread(terms, q):
    """The mean, the spread and the most that the spread could be."""
    sum_h = sum(g.h for g in terms)
    pi = sum(g.h * g.p(q[g]) for g in terms) / sum_h
    S = sum(g.h * (g.p(q[g]) - pi) ** 2 for g in terms)
    M = plus(pi * (1 - pi)) * sum_h
    return pi, S, M


def unlikeness(terms, z):
    pi0, S0, M0 = spread(terms, {g: g.q_x for g in terms})
    if M0 == 0:
        return 0
    sum_e = 0.0
    tau2 = 0.0
    for g in terms:
        q0 = g.F + g.J * clip(pi0, 0, 1)
        e = g.h * g.v(q0) / g.J**2
        sum_e += e
        tau2 += e * (2 * e + g.h / (g.n**2 * g.J**2))
    return clip((S0 - sum_e - z * sqrt(tau2)) / M0, 0, 1)


def moves(terms, q, z):
    """Each group's delta, for one round."""
    delta = dict.fromkeys(terms, 0.0)
    if sum(g.h for g in terms) == 0:
        return delta
    pi, S, M = spread(terms, q)
    if S == 0:
        return delta
    k = sqrt(min(unlikeness(terms, z) * M / S, 1))
    for g in terms:
        if g.h != 0:
            delta[g] = (k - 1) * (g.p(q[g]) - pi)
    return delta


def evened(g, q, delta):
    q_e = clip(q + g.J * delta, 0, 1)
    v1 = g.v(q_e) - delta * (g.v(g.T) - g.v(g.F))
    kappa_e = g.kappa(q_e) - delta * (g.kappa(g.T) - g.kappa(g.F))
    q1 = clip(q, g.x / g.N, 1 - (g.n - g.x) / g.N)
    v_e = max(v1, g.v(q1)) if q1 != q else max(v1, 0)
    return q_e, v_e, kappa_e


# Step 5. The reach of sampling


def blur(q_e, v_e, sigma, V, step):
    if V == 0:
        return 0
    d = {}
    for g in q_e:
        s1 = g.f1 * (g.T_L + g.F_U - 2 * q_e[g])
        d[g] = sigma * g.c * (1 - 2 * q_e[g] - s1) / g.n
    d0 = sum(g.c**2 * v_e[g] * d[g] for g in d) / V
    return sqrt(sum(g.c**2 * v_e[g] * (d[g] - d0) ** 2 for g in d) / (V * step**2))


def continuity(b):
    along = clip((b - 0.55) / (0.7 - 0.55), 0, 1)
    return (1 - along) * (1 / 2) + along * (1 / 3)


def sampling_reach(rounds, q, sigma, alpha):
    z = float(ndtri(1 - alpha / 2))
    step = max(abs(g.c) / g.n for g in q)
    q_e, v_e, kappa_e = {}, {}, {}
    for terms in rounds:
        for g, delta in moves(terms, q, z).items():
            q_e[g], v_e[g], kappa_e[g] = evened(g, q[g], delta)
    V = sum(g.c**2 * v_e[g] for g in q)
    K3 = sigma * sum(g.c**3 * kappa_e[g] for g in q)
    K4 = sum(g.c**4 * v_e[g] * plus(1 - 6 * g.n * v_e[g]) / g.n**2 for g in q)
    if alpha * step**2 / 5 >= V:
        C = 0
    else:
        C3 = (z**2 - 1) / 6 * K3 / V
        C4 = plus(z**3 - 3 * z) / 24 * K4 / V ** (3 / 2)
        C = min(C4, step / 8) - clip(C3, -step, step)
    gamma = continuity(blur(q_e, v_e, sigma, V, step))
    return z * sqrt(V) + plus(gamma * step + C)


# Step 6. Validation error


def validation_error(q, sigma):
    """E and beta."""
    sensitivity_studies, specificity_studies = {}, {}
    beta1 = beta0 = 0.0
    for g in q:
        p = g.p(q[g])
        if g.m1 is not None:
            study = (g.T, g.m1, g.T_L, g.T_U)
            sensitivity_studies[study] = sensitivity_studies.get(study, 0) + sigma * g.c * p
            beta1 += sigma * g.c * p * g.T * (1 - g.T) / (g.m1 * g.J)
        if g.m0 is not None:
            study = (g.F, g.m0, g.F_L, g.F_U)
            specificity_studies[study] = specificity_studies.get(study, 0) + sigma * g.c * (1 - p)
            beta0 += sigma * g.c * (1 - p) * g.F * (1 - g.F) / (g.m0 * g.J)
    E = 0.0
    for studies in (sensitivity_studies, specificity_studies):
        for (rate, _, low, high), slope in studies.items():
            error = slope * (rate - low) if slope > 0 else slope * (high - rate)
            E += error**2
    j1, j0 = len(sensitivity_studies), len(specificity_studies)
    beta = 0.0
    if j0:
        beta += (j0 - 1) / j0 * beta0
    if j1:
        beta -= (j1 - 1) / j1 * beta1
    return E, beta


# Step 7. The limit


def trial(rounds, sigma, alpha, log_pull):
    """The trial value and its reach."""
    q = {g: fit(g, sigma, exp(log_pull)) for terms in rounds for g in terms}
    theta = sum(g.w * g.p(q[g]) for g in q)
    R0 = sampling_reach(rounds, q, sigma, alpha)
    E, beta = validation_error(q, sigma)
    return theta, sqrt(R0**2 + E) + plus(beta)


def limit(rounds, sigma, alpha, theta0, precision=PRECISION):
    rounds = [[Term(group, alpha) for group in groups] for groups in rounds]
    kept, rejected = -10, 40
    R_kept = R_rejected = None
    for halvings in range(1, 40 + 1):
        middle = (kept + rejected) / 2
        theta, R = trial(rounds, sigma, alpha, middle)
        if sigma * (theta - theta0) <= R:
            kept, R_kept = middle, R
        else:
            rejected, R_rejected, theta_rejected = middle, R, theta
        if halvings < 10:
            continue
        if R_kept is None or R_rejected is None:
            return theta0 + sigma * R
        if abs(R_kept - R_rejected) <= precision * R_rejected:
            break
    return theta0 + sigma * min(max(R_kept, R_rejected), sigma * (theta_rejected - theta0))


# The interval for a total


def weighted(groups, weight=1):
    population = sum(group.N for group in groups)
    return [replace(group, w=weight * group.N / population) for group in groups]


def lower_bound(groups, eta):
    alpha = eta / len(groups)
    if any(group.m1 is not None or group.m0 is not None for group in groups):
        alpha /= 3
    bound = 0.0
    for group in weighted(groups):
        g = Term(group, alpha)
        q_L = lower_limit(min(g.x, g.n * g.T), g.n, alpha)
        y = plus(q_L - g.F_U)
        if y > 0:
            bound += g.w * y / max(g.T_U - g.F_U, y)
    return bound


def upper_bound(groups, eta):
    non_cases = [Group(g.n - g.x, g.n, g.N, g.Sp, g.Se, g.m0, g.m1) for g in groups]
    return 1 - lower_bound(non_cases, eta)


def total_estimate(groups):
    theta_x = estimate([weighted(groups)])
    return clip(theta_x, lower_bound(groups, 0.05), upper_bound(groups, 0.05))


def total_interval(groups, level):
    alpha = 1 - level
    rounds = [weighted(groups)]
    theta_x = estimate(rounds)
    P = total_estimate(groups)
    low = limit(rounds, -1, alpha, min(theta_x, P))
    high = limit(rounds, 1, alpha, max(theta_x, P))
    low = max(low, lower_bound(groups, alpha / 10))
    high = min(high, upper_bound(groups, alpha / 10))
    population = sum(group.N for group in groups)
    low = -floor(1e-6 - low * population) / population
    high = floor(high * population + 1e-6) / population
    return min(low, P), max(high, P)


# The interval for a change


def round_estimate(groups, others):
    P = total_estimate(groups)
    if 0 < P < 1:
        return P
    rho0 = rho1 = 0.0
    for group in weighted(groups):
        g = Term(group, 0.05)
        if any((other.Sp, other.m0) == (group.Sp, group.m0) for other in others):
            rho0 += abs(g.c) * (g.F - g.F_L)
        if any((other.Se, other.m1) == (group.Se, group.m1) for other in others):
            rho1 += abs(g.c) * (g.T_U - g.T)
    return clip(estimate([weighted(groups)]), -rho0, 1 + rho1)


def change_estimate(earlier, later):
    return clip(round_estimate(later, earlier) - round_estimate(earlier, later), -1, 1)


def change_interval(earlier, later, level, precision=PRECISION):
    rounds = [weighted(earlier, -1), weighted(later)]
    theta_x = estimate(rounds)
    low = limit(rounds, -1, 1 - level, theta_x, precision)
    high = limit(rounds, 1, 1 - level, theta_x, precision)
    low = clip(low, -1, 1)
    high = clip(high, -1, 1)
    difference = change_estimate(earlier, later)
    return min(low, difference), max(high, difference)


# The test of a trend


def planned_variance(group, p):
    J = group.Se + group.Sp - 1
    W = p * group.Se * (1 - group.Se) + (1 - p) * group.Sp * (1 - group.Sp)
    sampling = (group.N - group.n) / max(group.N - 1, 1) * p * (1 - p) / group.n
    return sampling + W / (group.n * J**2)


def trend_sum(rounds, t, r):
    """The rounds, with weights whose sum with the prevalences is zero at the growth rate r."""
    indices = range(len(rounds))
    n = [sum(group.n for group in groups) for groups in rounds]
    theta = [estimate([weighted(groups)]) for groups in rounds]
    y = [exp(r * time) for time in t]
    a = max(sum(n[i] * theta[i] for i in indices), 0.5) / sum(n[i] * y[i] for i in indices)
    v = []
    for i in indices:
        mu = min(a * y[i], 0.99)
        variance = sum(g.w**2 * planned_variance(g, mu) for g in weighted(rounds[i]))
        v.append(variance + (0.05 / n[i]) ** 2)
    t_c = sum(t[i] * y[i] ** 2 / v[i] for i in indices) / sum(y[i] ** 2 / v[i] for i in indices)
    omega = [y[i] / v[i] * (t[i] - t_c) for i in indices]
    size = sum(abs(weight) for weight in omega)
    return [weighted(rounds[i], omega[i] / size) for i in indices]


def rate_is_rejected(rounds, t, r, sigma, level):
    """As too low if sigma is -1, and as too high if it is 1."""
    rounds = trend_sum(rounds, t, r)
    end = limit(rounds, sigma, 1 - level, estimate(rounds))
    return sigma * end < -ZERO


def goes_on(rounds, t, d):
    """Whether the latest rounds bear out a direction d, which is 1 for a rise and -1 for a fall."""
    k = len(rounds)
    if k == 2:
        return True
    recent = min(3, k - 1)
    if not rate_is_rejected(rounds[-recent:], t[-recent:], 0, -d, 0.6):
        return False
    low, high = change_interval(rounds[-2], rounds[-1], 0.6)
    if low > ZERO or high < -ZERO:
        return d * low > 0
    t_bar = sum(t) / k
    spread = sum((time - t_bar) ** 2 for time in t)
    omega = [-0.75 * (t[-1] - t[-2]) * (time - t_bar) / spread for time in t]
    omega[-2] -= 1
    omega[-1] += 1
    shortfall = [weighted(rounds[i], omega[i]) for i in range(k)]
    return d * limit(shortfall, d, 0.4, estimate(shortfall)) >= -ZERO

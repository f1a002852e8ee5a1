/* The pure power law on exact values: its sums, its exponent, its KS distance, the search for
 * xmin, and the bent fit behind the robust interval. docs/methods.md has the mathematics.
 *
 * A law lives from `low` to `high`, which may be infinite. It is on a continuum, or on the lattice
 * low, low + 1, ..., high. A sample is distinct values in rising order, with their counts.
 *
 * Nothing here allocates memory or keeps any state, and every loop is bounded whatever the numbers.
 * Where an answer is in doubt it is NaN, and the general path in Python takes over.
 */

#include <math.h>
#include <stddef.h>
#include <stdint.h>

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

static double least(double a, double b) { return a < b ? a : b; }
static double greatest(double a, double b) { return a > b ? a : b; }

/* ln(top/bottom) for top >= bottom > 0, to full precision however close or far they are. */
static inline double log_ratio(double top, double bottom) {
    double excess = (top - bottom) / bottom;
    if (excess < 1e-4) {
        return excess * (1 - excess * (1.0 / 2 - excess * (1.0 / 3 - excess / 4)));
    }
    if (excess > 0.5) return excess < INFINITY ? log(1 + excess) : log(top) - log(bottom);
    /* The second term gives back what the sum lost to rounding. It is quicker than log1p. */
    double ratio = 1 + excess;
    return log(ratio) + (excess - (ratio - 1)) / ratio;
}

/* ln(x/origin), on either side of the origin. */
static double log_from(double origin, double x) {
    return x >= origin ? log_ratio(x, origin) : -log_ratio(origin, x);
}

/* ---- Sums and integrals ---------------------------------------------------------------------- */

/* B(2k) / (2k)! for k = 1..6. */
static const double BERNOULLI[] = {
    1.0 / 12, -1.0 / 720, 1.0 / 30240, -1.0 / 1209600, 1.0 / 47900160, -691.0 / 1307674368000};

/* The sums or integrals of f, f*u and f*u^2, where u = ln(x/origin) and f = exp(-exponent*u). */
typedef struct { double total, first, second; } Sums;

/* The integral of exp(-rate*t) from 0 to `width`, for rate >= 0. */
static double exponential_mass(double rate, double width) {
    double theta = rate * width;
    if (theta < 1e-4) return width * (1 - theta * (1.0 / 2 - theta * (1.0 / 6 - theta / 24)));
    return (theta > 0.25 ? 1 - exp(-theta) : -expm1(-theta)) / rate;
}

/* The integrals from `first` to `last`, in units of the origin. In u the law is exponential. */
static inline Sums integrate(double exponent, double first, double last, double origin) {
    double rate = fabs(exponent - 1), width = log_ratio(last, first), theta = rate * width;
    double mass, mean, variance;
    if (theta > 700) {
        mass = mean = 1 / rate;
        variance = mean * mean;
    } else if (theta > 0.4) {
        double beyond = exp(-theta), cut = width * beyond / (1 - beyond), scale = 1 / rate;
        mass = (1 - beyond) * scale;
        mean = scale - cut;
        variance = scale * scale - cut * (cut + width);
    } else { /* the formulas above would lose digits */
        double series = 0, slope = 0;
        for (int k = 5; k >= 0; k--) {
            series = series * theta * theta + BERNOULLI[k];
            slope = slope * theta * theta + BERNOULLI[k] * (2 * k + 1);
        }
        mass = exponential_mass(rate, width);
        mean = width * (0.5 - theta * series);
        variance = width * width * slope;
    }
    /* These were measured from the denser end. */
    double dense = exponent >= 1 ? first : last, start = 0;
    if (dense != origin) {
        start = log_from(origin, dense);
        mass *= exp((1 - exponent) * start);
    }
    mean = exponent >= 1 ? start + mean : start - mean;
    return (Sums){mass, mass * mean, mass * (variance + mean * mean)};
}

/* Add one state. */
static void add_term(Sums *sums, double exponent, double u) {
    double f = exp(-exponent * u);
    sums->total += f;
    sums->first += f * u;
    sums->second += f * u * u;
}

/* Add one end of the Euler-Maclaurin formula, f*(1/2 + side*P), and its derivatives in the
 * exponent s. P is the sum of B(2k)/(2k)! * s*(s + 1)*...*(s + 2k - 2) / x^(2k - 1).
 */
static void add_end(Sums *sums, double exponent, double x, double u, double side) {
    double inverse = 1 / x, square = inverse * inverse, p = BERNOULLI[5], p1 = 0, p2 = 0;
    double f = exp(-exponent * u);
    if (f == 0) return;
    for (int k = 4; k >= 0; k--) {
        double middle = exponent + 2 * k + 1.5;
        double factor = (middle * middle - 0.25) * square, slope = 2 * middle * square;
        p2 = p2 * factor + 2 * (p1 * slope + p * square);
        p1 = p1 * factor + p * slope;
        p = BERNOULLI[k] + p * factor;
    }
    double c = 0.5 + side * inverse * p * exponent;
    double c1 = side * inverse * (p + p1 * exponent);
    double c2 = side * inverse * (2 * p1 + p2 * exponent);
    sums->total += f * c;
    sums->first += f * (c * u - c1);
    sums->second += f * (u * (c * u - 2 * c1) + c2);
}

/* The sums over first, first + 1, ..., last, in constant time. The series of `add_end` needs
 * |exponent| to be small beside x. Where it is not, 12 states are added one by one: after them
 * either the series converges or the terms have died.
 */
static Sums sum_lattice(double exponent, double first, double last, double origin) {
    Sums sums = {0, 0, 0};
    double left = rint(last - first) + 1, rough = 2.5 * fabs(exponent) + 12;
    int head = first < rough ? 12 : 0, foot = exponent < 0 && last < rough ? 12 : 0;
    for (; head > 0 && left > 0; head--, left--) {
        add_term(&sums, exponent, log_from(origin, first++));
    }
    for (; foot > 0 && left > 0; foot--, left--) {
        add_term(&sums, exponent, log_from(origin, last--));
    }
    if (!(left > 0)) return sums;

    last = greatest(first, last);
    add_end(&sums, exponent, first, log_from(origin, first), 1);
    if (last < INFINITY) add_end(&sums, exponent, last, log_from(origin, last), -1);
    Sums rest = integrate(exponent, first, last, origin);
    sums.total += origin * rest.total;
    sums.first += origin * rest.first;
    sums.second += origin * rest.second;
    return sums;
}

/* ---- One law --------------------------------------------------------------------------------- */

/* Logarithms are measured from `origin`, the denser end, so that nothing overflows. `total` is the
 * normalizer in those units, and `mean` and `variance` are those of ln(x/origin).
 */
typedef struct {
    int lattice;
    double low, high, exponent, origin, total, mean, variance;
} Law;

static inline Sums sum_part(const Law *law, double first, double last) {
    if (law->lattice) return sum_lattice(law->exponent, first, last, law->origin);
    return integrate(law->exponent, first, last, law->origin);
}

static inline Law make_law(int lattice, double low, double high, double exponent) {
    Law law = {lattice, low, high, exponent, exponent >= 1 ? low : high, 0, 0, 0};
    Sums sums = sum_part(&law, low, high);
    law.total = sums.total;
    law.mean = sums.first / sums.total;
    law.variance = sums.second / sums.total - law.mean * law.mean;
    return law;
}

/* A first exponent. `rise` and `fall` are the data's means of ln(x/low) and ln(high/x). On a
 * continuum it is the inverse Langevin function, which Jedynak's (2017) formula gives to 0.1%.
 */
static double guess_exponent(int lattice, double low, double high, double rise, double fall) {
    int falling = rise <= fall;
    double mean = least(rise, fall), width = rise + fall;
    if (lattice) { /* the mean and width of a continuous law that is like it */
        double origin = falling ? low : high, edge = greatest(low - 0.5, 0.5 * low);
        mean = 1 / (origin * log1p(1 / (origin * mean)));
        width = log_ratio(high + 0.5, edge);
    }
    double y = greatest(1 - 2 * mean / width, 0), s = y * y;
    double series = 3 - s * (1.00651 + s * (0.962251 - s * (1.47353 - 0.48953 * s)));
    double rate = y * series / (mean * (1 + 1.01524 * y));
    return falling ? 1 + rate : 1 - rate;
}

/* The law of greatest likelihood: the one whose mean of ln x is the data's. `near` may be NULL, or
 * the law of nearly the same data, from which this one is a single step away.
 */
static Law solve(int lattice, double low, double high, double rise, double fall,
                 const Law *near) {
    Law law = {lattice, low, high, NAN, low, NAN, NAN, NAN};
    if (!(least(rise, fall) > 1e-90)) return law;
    if (!lattice && high == INFINITY) {
        return (Law){lattice, low, high, 1 + 1 / rise, low, rise, rise, rise * rise};
    }
    /* Newton's method on ln(mean), which is nearly straight, inside a shrinking bracket. */
    double below = high == INFINITY ? 1 : -INFINITY, above = INFINITY;
    double change = near ? near->mean - (near->exponent >= 1 ? rise : -fall) : NAN;
    int close = near && fabs(change) < 1e-3 * fabs(near->mean);
    double exponent = close ? near->exponent + change / near->variance
                            : guess_exponent(lattice, low, high, rise, fall);
    for (int round = 0; round < 100; round++) {
        law = make_law(lattice, low, high, exponent);
        double misfit = log_from(exponent >= 1 ? rise : fall, fabs(law.mean));
        double step = misfit * law.mean / law.variance;
        if (fabs(misfit) < (near ? 3e-7 : 1e-8)) { /* this last step leaves its square as error */
            law.exponent += step;
            law.total -= law.total * law.mean * step;
            law.mean -= law.variance * step;
            return law;
        }
        if (step > 0) below = exponent;
        else above = exponent;
        exponent += step;
        if (!(below < exponent && exponent < above)) exponent = (below + above) / 2;
    }
    law.exponent = NAN;
    return law;
}

/* ---- The KS distance ------------------------------------------------------------------------- */

/* `counts` is NULL if each is 1. Otherwise `onward` has their totals from each value up: a tail
 * keeps its digits that way, beside a huge body. With a `lag` of 1 the data's cdf lags by one
 * observation, as in Clauset, Shalizi & Newman. `depths` is NULL, or has ln(top/x) of each value.
 * `rises` and `falls` are NULL, or have the `Totals` from each value up.
 */
typedef struct {
    const double *values, *counts;
    double *onward, *depths, *rises, *falls;
    int64_t size;
    double lag;
} Sample;

static double count_at(const Sample *sample, int64_t i) {
    return sample->counts ? sample->counts[i] : 1;
}

static double count_from(const Sample *sample, int64_t i) {
    return sample->counts ? sample->onward[i] : (double)(sample->size - i);
}

/* A law, its `n` observations from `start` up, and the largest gap between them so far. `each` and
 * `decay` are the inverses of n and of the law's mean.
 */
typedef struct {
    const Sample *sample;
    Law law;
    double n, each, decay, gap;
    int64_t start, peak, looks;
} Comparison;

static inline Comparison compare(const Sample *sample, Law law, double n, int64_t start) {
    return (Comparison){sample, law, n, 1 / n, 1 / law.mean, 0, start, start, 0};
}

/* Both cdfs just under one value, and at it. */
typedef struct { int64_t index; double data_under, data_at, law_under, law_at; } Step;

/* Compare the data and the law at one value. */
static inline Step look(Comparison *pair, int64_t i) {
    const Law *law = &pair->law;
    double x = pair->sample->values[i], rate = law->exponent - 1;
    double above = count_from(pair->sample, i);
    double here = count_at(pair->sample, i) - pair->sample->lag;
    Step step = {i, 1 - above * pair->each, 1 - (above - here) * pair->each, 0, 0};
    if (law->lattice) {
        step.law_under = x - law->low < 12 ? sum_part(law, law->low, x - 1).total / law->total
                                           : 1 - sum_part(law, x, law->high).total / law->total;
        step.law_at = step.law_under + exp(-law->exponent * log_from(law->origin, x)) / law->total;
    } else if (law->high == INFINITY) {
        const double *depths = pair->sample->depths;
        int keeps_digits = depths && depths[pair->start] < 1e3 * law->mean;
        double t = keeps_digits ? depths[pair->start] - depths[i] : log_ratio(x, law->low);
        step.law_under = step.law_at = 1 - exp(-t * pair->decay);
    } else if (law->origin == law->low) {
        step.law_under = step.law_at = exponential_mass(rate, log_ratio(x, law->low)) / law->total;
    } else {
        step.law_under = step.law_at =
            1 - exponential_mass(-rate, log_ratio(law->high, x)) / law->total;
    }
    double gap = greatest(step.data_at - step.law_at, step.law_under - step.data_under);
    if (gap > pair->gap) {
        pair->gap = gap;
        pair->peak = i;
    }
    pair->looks++;
    return step;
}

/* Both cdfs rise, so no gap between two values is greater than this. */
static double gap_bound(const Step *a, const Step *b) {
    return greatest(b->data_under - a->law_at, b->law_under - a->data_at);
}

/* Halve the stretch between two values while it may hold a larger gap, unless one is `enough`. */
static void look_between(Comparison *pair, const Step *a, const Step *b, double enough) {
    if (b->index - a->index < 2 || !(gap_bound(a, b) > pair->gap) || pair->gap > enough) return;
    Step middle = look(pair, a->index + (b->index - a->index) / 2);
    if (gap_bound(a, &middle) > gap_bound(&middle, b)) {
        look_between(pair, a, &middle, enough);
        look_between(pair, &middle, b, enough);
    } else {
        look_between(pair, &middle, b, enough);
        look_between(pair, a, &middle, enough);
    }
}

/* Raise the gap to the KS distance, or to more than `enough`. */
static void measure(Comparison *pair, double enough) {
    Step first = look(pair, pair->start), last = look(pair, pair->sample->size - 1);
    look_between(pair, &first, &last, enough);
}

/* ---- The fit and the search ------------------------------------------------------------------ */

/* Of the observations from some value x0 up: their count, and their sums of ln(x/x0), ln(top/x). */
typedef struct { double n, rise, fall; } Totals;

/* The totals of the whole sample. This also fills in the sample's own arrays. All terms are
 * positive, and are added in blocks to keep the digits.
 */
static Totals add_up(const Sample *sample) {
    const double *x = sample->values;
    Totals done = {0, 0, 0};
    double depth = 0; /* ln(top/x) where the block starts */
    for (int64_t stop = sample->size; stop > 0; stop -= 1024) {
        double rise = 0, fall = 0, deeper = 0;
        for (int64_t i = stop - 1; i >= 0 && i >= stop - 1024; i--) {
            double step = i + 1 < sample->size ? log_ratio(x[i + 1], x[i]) : 0;
            rise += done.n * step;
            deeper += step;
            fall += count_at(sample, i) * (depth + deeper);
            done.n += count_at(sample, i);
            if (sample->counts) sample->onward[i] = done.n;
            if (sample->depths) sample->depths[i] = depth + deeper;
            if (sample->rises) sample->rises[i] = done.rise + rise;
            if (sample->falls) sample->falls[i] = done.fall + fall;
        }
        done.rise += rise;
        done.fall += fall;
        depth += deeper;
    }
    return done;
}

/* The log-likelihood and the information are those of one observation. */
typedef struct { double exponent, distance, mean_loglik, information; } Fit;

/* Fit a sample from `low` to `high`. `room` holds `size` numbers if there are counts. Unless the
 * fit is `measured`, only its exponent is found.
 */
EXPORT void rpl_fit(const double *values, const double *counts, int64_t size, int lattice,
                    double low, double high, int measured, double *room, Fit *fit) {
    Sample sample = {values, counts, room, NULL, NULL, NULL, size, 0};
    Totals all = add_up(&sample);
    double rise = all.rise / all.n + log_ratio(values[0], low);
    double fall = all.fall / all.n + log_ratio(high, values[size - 1]);
    fit->exponent = solve(lattice, low, high, rise, fall, NULL).exponent;
    if (isnan(fit->exponent) || !measured) return;

    Law law = make_law(lattice, low, high, fit->exponent);
    Comparison pair = compare(&sample, law, all.n, 0);
    measure(&pair, INFINITY);
    fit->distance = pair.gap;
    fit->mean_loglik = -law.exponent * (law.origin == low ? rise : -fall) - log(law.total);
    if (!lattice) fit->mean_loglik -= log(law.origin);
    fit->information = law.variance;
    if (!isfinite(fit->distance + fit->mean_loglik + fit->information)) fit->exponent = NAN;
}

/* A sample whose tails are to be fitted. `room` holds 2 numbers a value, or 3 with counts. */
static Sample with_tails(const double *values, const double *counts, int64_t size, double high,
                         double lag, double *room) {
    double *falls = high < INFINITY ? room + size : NULL, *depths = falls ? NULL : room + size;
    return (Sample){values, counts, room + 2 * size, depths, room, falls, size, lag};
}

/* Fit the values from number `i` up. `headroom` is ln(high/top), and `near` is as for `solve`. */
static inline Comparison fit_tail(const Sample *sample, int lattice, int64_t i, double high,
                                  double headroom, const Law *near) {
    double n = count_from(sample, i), rise = sample->rises[i] / n;
    double fall = sample->falls ? sample->falls[i] / n + headroom : INFINITY;
    return compare(sample, solve(lattice, sample->values[i], high, rise, fall, near), n, i);
}

/* A long job returns 0 after about this many looks at the data, a fraction of a second, so that
 * Python can see Ctrl-C. Call it again with the same arguments until it returns 1.
 */
#define MOST_WORK 500000

/* The distance and the exponent of the tail from each of `count` values, given by their numbers.
 * `done` counts them, and is 0 at the start.
 */
EXPORT int rpl_profile(const double *values, const double *counts, int64_t size, int lattice,
                       const int64_t *numbers, int64_t count, double high, double lag,
                       double *room, double *result, int64_t *done) {
    Sample sample = with_tails(values, counts, size, high, lag, room);
    double headroom = log_ratio(high, values[size - 1]);
    if (*done == 0) add_up(&sample);
    for (int64_t k = *done, work = 0; k < count && work <= MOST_WORK; k++) {
        Comparison pair = fit_tail(&sample, lattice, numbers[k], high, headroom, NULL);
        if (!isnan(pair.law.exponent)) measure(&pair, INFINITY);
        result[2 * k] = isnan(pair.law.exponent) ? NAN : pair.gap;
        result[2 * k + 1] = pair.law.exponent;
        *done = k + 1;
        work += 1 + pair.looks;
    }
    return *done == count;
}

/* The best candidate so far, and where the search stands. It is all 0 at the start. */
typedef struct {
    int64_t best;
    double exponent, distance, n;
    int64_t stride, next, probes[2];
} Search;

#define FAN 8
/* Smaller distances are rounding. They tie, so that an exact law is taken from its start. */
#define EXACT 1e-12

static int beats_best(const Search *search, double distance, int64_t i) {
    double own = greatest(distance, EXACT), best = greatest(search->distance, EXACT);
    return own < best || (own == best && i < search->best);
}

/* The gap at any one value is a lower bound on a candidate's distance. Neighbours have their gaps
 * at the same values, so the values that ruled out the last candidates rule out most of the next.
 */
static void try_candidate(Search *search, Comparison *pair) {
    int64_t i = pair->start;
    look(pair, search->probes[0] > i ? search->probes[0] : i);
    if (!beats_best(search, pair->gap, i)) return;
    look(pair, search->probes[1] > i ? search->probes[1] : i);
    /* A gap well above the best is worth finding, as it rules out many more. */
    if (beats_best(search, pair->gap, i)) measure(pair, 1.5 * search->distance);
    search->probes[1] = search->probes[0];
    search->probes[0] = pair->peak;
    if (beats_best(search, pair->gap, i)) {
        search->best = i;
        search->exponent = pair->law.exponent;
        search->distance = pair->gap;
        search->n = pair->n;
    }
}

/* Whether a candidate just above one that was tried is sure to lose, and so needs no fit. Cutting a
 * small share off the start of the data and of a falling continuous law moves their cdfs by that
 * share at most, and moves the fit by less again.
 */
static int loses_as_neighbour(const Search *search, const Comparison *tried, int64_t i) {
    const Law *law = &tried->law;
    if (law->lattice || law->origin != law->low || tried->peak < i) return 0;
    double of_data = 1 - count_from(tried->sample, i) / tried->n;
    double of_law = (tried->sample->values[i] - law->low) / (law->low * law->total);
    double cut = of_data + of_law;
    return cut < 0.05 && tried->gap - 2.2 * cut > search->distance + EXACT;
}

/* Find which of the first `candidates` values is the lower end with the least KS distance; -1 if
 * none has a fit. Every FAN^k-th is tried first, so that a good distance is known early.
 */
EXPORT int rpl_search(const double *values, const double *counts, int64_t size, int lattice,
                      int64_t candidates, double high, double lag, double *room, Search *search) {
    Sample sample = with_tails(values, counts, size, high, lag, room);
    double headroom = log_ratio(high, values[size - 1]);
    int64_t coarsest = 1, work = 0;
    while (coarsest * FAN < candidates) coarsest *= FAN;
    if (search->stride == 0) {
        add_up(&sample);
        *search = (Search){-1, NAN, INFINITY, 0, coarsest, 0, {0, 0}};
    }
    for (; search->stride > 0; search->stride /= FAN, search->next = 0) {
        Law none = {lattice, NAN, NAN, NAN, NAN, NAN, NAN, NAN};
        Comparison pair = compare(&sample, none, 1, 0);
        for (int64_t i = search->next * search->stride; i < candidates; i += search->stride) {
            if (work++ > MOST_WORK) return 0;
            int tried = search->next++ % FAN == 0 && search->stride < coarsest;
            if (tried || loses_as_neighbour(search, &pair, i)) continue;
            pair = fit_tail(&sample, lattice, i, high, headroom, &pair.law);
            if (!isnan(pair.law.exponent)) try_candidate(search, &pair);
            work += pair.looks;
        }
    }
    return 1;
}

/* ---- Laws without a sample ------------------------------------------------------------------- */

/* ln of a lattice's normalizer, and the mean and variance of ln x, all from its denser end. */
EXPORT void rpl_moments(double low, double high, double exponent, double *result) {
    Law law = make_law(1, low, high, exponent);
    result[0] = log(law.total);
    result[1] = law.mean;
    result[2] = law.variance;
}

/* For each row (low, high, rise, fall): the exponent, and the variance of ln x. */
EXPORT void rpl_exponents(int lattice, const double *rows, int64_t size, double *result) {
    for (int64_t i = 0; i < size; i++, rows += 4, result += 2) {
        Law law = solve(lattice, rows[0], rows[1], rows[2], rows[3], NULL);
        result[0] = law.exponent;
        result[1] = law.variance;
    }
}

/* P(X <= x) and P(X > x), each with its own digits. */
static void find_tails(int lattice, double low, double high, double exponent, double x,
                       double *result) {
    Law law = {lattice, low, high, exponent, exponent >= 1 ? low : high, 0, 0, 0};
    double below = sum_part(&law, low, x).total;
    double above = x < high ? sum_part(&law, x + lattice, high).total : 0;
    result[0] = below / (below + above);
    result[1] = above / (below + above);
}

/* For each row (low, high, exponent, x): its two tails. */
EXPORT void rpl_tails(int lattice, const double *rows, int64_t size, double *result) {
    for (int64_t i = 0; i < size; i++, rows += 4, result += 2) {
        find_tails(lattice, rows[0], rows[1], rows[2], rows[3], result);
    }
}

/* For each share: the number, from 0, of the first state of a lattice whose cdf reaches it. */
EXPORT void rpl_quantiles(double low, double high, double exponent, const double *shares,
                          int64_t size, double *result) {
    double rate = exponent == 1 ? 1e-200 : exponent - 1, last = least(rint(high - low), 1e300);
    double head[2]; /* beyond its first states, the law is very close to the continuous one */
    find_tails(1, low, high, exponent, low + least(1024, last), head);
    for (int64_t i = 0; i < size; i++) {
        /* Start from the continuous law, gallop past the answer, and then bisect. */
        int far = shares[i] > head[0];
        double edge = far ? low + 1024.5 : greatest(low - 0.5, 0.5 * low);
        double share = far ? (shares[i] - head[0]) / head[1] : shares[i];
        double drop = share * expm1(-rate * log_ratio(high + 0.5, edge));
        double k = least(greatest(rint(edge * exp(-log1p(drop) / rate) - low), 0), last);
        double under = -1, over = last;
        double stride = greatest(1, k * 0x1p-52);
        for (int round = 0; round < 2000; round++, stride = floor(4 * stride)) {
            double tails[2];
            find_tails(1, low, high, exponent, low + k, tails);
            int reached = tails[0] >= shares[i];
            if (reached) over = k;
            else under = k;
            double middle = floor((under + over) / 2);
            if (!(under < middle && middle < over)) break;
            k = reached ? greatest(k - stride, middle) : least(k + stride, middle);
            if (!(under < k && k < over)) k = middle;
        }
        result[i] = over;
    }
}

/* ---- The bent law, x^-exponent * exp(a*u), where t = ln(x/low) and u = exp(-power*t) --------- */

#define INTEGRAL_NODES 99
#define END_STATES 24
#define MOST_NODES (INTEGRAL_NODES + 2 * END_STATES)

/* A smooth function's sum over k >= 0 is its integral from 17.5, plus 24 weighted terms: the
 * Euler-Maclaurin formula with differences for derivatives, good to 1e-12. The states 18 to 23 have
 * these weights, the states 17 down to 12 have 1 less these, and the others have 1.
 */
static const double TAPER[] = {
    0.058663459455945435, -0.007651539726433799, 0.001507862238404164,
    -0.00026452902283724176, 3.245638827113535e-05, -1.9899215070652008e-06};

static double end_weight(int k) { return k < 12 ? 1 : k < 18 ? 1 - TAPER[17 - k] : TAPER[k - 18]; }

/* Points t with weights exp(shift)*weight, which turn a sum or integral over x into a short sum. */
typedef struct {
    int size;
    double t[MOST_NODES], shift[MOST_NODES], weight[MOST_NODES];
} Nodes;

static void add_node(Nodes *nodes, double t, double shift, double weight) {
    nodes->t[nodes->size] = t;
    nodes->shift[nodes->size] = shift;
    nodes->weight[nodes->size++] = weight;
}

/* The tanh-sinh rule, spread so that it suits a law whose mass ends near `scale` in t. */
static void add_integral(Nodes *nodes, double low, double first, double last, double scale) {
    const double pi = 3.14159265358979323846, growth = exp(1.0 / 16);
    double start = log_ratio(first, low), width = log_ratio(last, first) / scale;
    double beyond = exp(-width), within = -expm1(-width), e = exp(-44.0 / 16);
    for (int k = 0; k < INTEGRAL_NODES; k++, e *= growth) {
        double odds = exp(-pi * (e - 1 / e) / 2), y = 1 / (1 + odds), left = y * (odds + beyond);
        double t = start + scale * log_ratio(1, least(left, 1));
        add_node(nodes, t, t, scale * within * pi * (e + 1 / e) / 32 * y * y * odds / left);
    }
}

/* The nodes of a range. Returns how many of them, which come first, are those of an integral. */
static int lay_nodes(Nodes *nodes, int lattice, double low, double high, double scale) {
    double states = rint(high - low) + 1;
    nodes->size = 0;
    if (lattice && !(states > MOST_NODES)) {
        for (int k = 0; k < states; k++) add_node(nodes, log_ratio(low + k, low), 0, 1);
        return 0;
    }
    add_integral(nodes, low, low + 17.5 * lattice, high - 17.5 * lattice, scale);
    for (int k = 0; lattice && k < END_STATES; k++) {
        add_node(nodes, log_ratio(low + k, low), 0, end_weight(k) / low);
        if (high < INFINITY) add_node(nodes, log_ratio(high - k, low), 0, end_weight(k) / low);
    }
    return INTEGRAL_NODES;
}

/* Fit the bent law, from the plain `exponent`. It is an exponential family in t and u, so Newton's
 * method on their means finds its maximum. The result is its exponent, and the variance of that.
 */
EXPORT void rpl_bent(const double *values, const double *counts, int64_t size, int lattice,
                     double low, double high, double power, double exponent, double *result) {
    /* w = (1 - u)/power keeps its digits where u is near 1. Both grow from value to value. */
    double n = 0, t = 0, w = 0, sum_t = 0, sum_w = 0;
    for (int64_t i = 0; i < size; i++) {
        double count = counts ? counts[i] : 1, step = log_ratio(values[i], i ? values[i - 1] : low);
        t += step;
        w += (1 - power * w) * exponential_mass(power, step);
        n += count;
        sum_t += count * t;
        sum_w += count * w;
    }
    Nodes nodes;
    int integral = lay_nodes(&nodes, lattice, low, high, 4 * (sum_t / n + lattice / low));
    double p[MOST_NODES], q[MOST_NODES], terms[MOST_NODES];
    for (int k = 0; k < nodes.size; k++) {
        p[k] = sum_t / n - nodes.t[k];
        q[k] = sum_w / n - exponential_mass(power, nodes.t[k]);
    }

    /* The likelihood is greatest where the total of the terms is least. */
    double bend = 0, move[2] = {0, 0}, lowest = INFINITY;
    result[0] = result[1] = NAN;
    for (int round = 0; round < 60; round++) {
        double tried[2] = {exponent + move[0], bend + move[1]};
        double total = 0, mp = 0, mq = 0, pp = 0, pq = 0, qq = 0;
        for (int k = 0; k < nodes.size; k++) {
            double term = nodes.weight[k] * exp(nodes.shift[k] + tried[0] * p[k] + tried[1] * q[k]);
            terms[k] = term;
            total += term;
            mp += term * p[k];
            mq += term * q[k];
            pp += term * p[k] * p[k];
            pq += term * p[k] * q[k];
            qq += term * q[k] * q[k];
        }
        mp /= total, mq /= total;
        pp = pp / total - mp * mp, pq = pq / total - mp * mq, qq = qq / total - mq * mq;
        double determinant = pp * qq - pq * pq;
        double newton[2] = {(pq * mq - qq * mp) / determinant, (pq * mp - pp * mq) / determinant};
        double gain = -(mp * newton[0] + mq * newton[1]);
        int normalisable = high < INFINITY || tried[0] > 1;
        if (!(total <= lowest * (1 + 1e-13) && total > 0 && gain >= 0 && normalisable)) {
            move[0] /= 4, move[1] /= 4;
            continue;
        }
        exponent = tried[0], bend = tried[1], lowest = total;
        move[0] = newton[0], move[1] = newton[1];
        if (gain > 1e-19) continue;

        /* If the rule is fine, every other node gives half of the integral, and the last none. */
        double error = 0, last = integral ? terms[integral - 1] : 0;
        for (int k = 1; k < integral; k++) error += k % 2 ? terms[k] : -terms[k];
        if (fabs(error) < 1e-6 * total && last < 1e-13 * total && determinant > 1e-7 * pp * qq) {
            result[0] = exponent + move[0];
            result[1] = qq / determinant / n;
        }
        return;
    }
}

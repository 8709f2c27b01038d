// From a row's value in each round to its figure, its confidence interval and its verdict.

/** Student's t for a two-sided 95% interval, with 1 to 5 degrees of freedom. */
const T_OF_FEW = [12.706, 4.303, 3.182, 2.776, 2.571];

/** Beyond the table, the series is within 0.2% of the true value. */
const tOf = (freedom) => T_OF_FEW[freedom - 1] ?? 1.96 + 2.372 / freedom + 3.2 / freedom ** 2;

export const sum = (values) => values.reduce((total, value) => total + value, 0);

export const mean = (values) => sum(values) / values.length;

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The mean, and its 95% confidence interval. One value has an interval without bounds. */
function meanAndInterval(values) {
  const count = values.length;
  const middle = mean(values);
  const variance = sum(values.map((value) => (value - middle) ** 2)) / (count - 1);
  const reach = count > 1 ? tOf(count - 1) * Math.sqrt(variance / count) : Infinity;
  return [middle, middle - reach, middle + reach];
}

/** Ratios get their geometric mean, so that it does not matter which of the two contenders is the baseline. */
export function estimate({ values, unit = 'x' }) {
  const [figure, low, high] =
    unit === 'x' ? meanAndInterval(values.map(Math.log)).map(Math.exp) : meanAndInterval(values);
  return { figure, low, high };
}

/** A target is met or missed only if the whole interval lies on one side of it. */
export function verdictOf(row) {
  const { low, high } = estimate(row);
  const { atMost = Infinity, atLeast = -Infinity } = row;
  if (low >= atLeast && high <= atMost) return 'met';
  return high < atLeast || low > atMost ? 'missed' : 'not shown';
}

/**
 * Whether the interval is narrower than the margin. That is what the target allows over no cost at all, or the figure's
 * distance from the target if that is less. To stop as soon as the interval clears the target would favour lucky runs.
 */
export function isSettled(row) {
  const target = row.atMost ?? row.atLeast;
  if (target === undefined) return true;
  const { figure, low, high } = estimate(row);
  const allowance = Math.abs(target - ((row.unit ?? 'x') === 'x' ? 1 : 0)) || Infinity;
  return high - low < Math.min(allowance, Math.abs(figure - target));
}

const LONGEST_RHYTHM = 36;
const STRONG_ECHO = 0.5;

/** After how many steps the series repeats itself, as hourly cron jobs do; 1 if it does not. */
export function rhythmOf(series: readonly number[]): number {
  const mean = series.reduce((total, value) => total + value, 0) / series.length;
  const echo = (lag: number): number => {
    let total = 0;
    for (let i = lag; i < series.length; i++) {
      total += ((series[i] ?? 0) - mean) * ((series[i - lag] ?? 0) - mean);
    }
    return total;
  };
  const variance = echo(0);
  const lags = Math.min(LONGEST_RHYTHM, Math.floor(series.length / 2));
  const echoes = Array.from({ length: lags }, (_, i) => echo(i + 1) / variance);
  const strongest = Math.max(...echoes);
  if (!(strongest >= STRONG_ECHO)) return 1;
  // Every multiple of a rhythm echoes too.
  return echoes.findIndex((value) => value >= 0.8 * strongest) + 1;
}

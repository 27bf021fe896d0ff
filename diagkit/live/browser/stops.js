// Where a slider's handle can rest. Slider in controls.py finds the same stops.

export const isSlider = (control) => "step" in control;

export function stopIndex({ low, high, step, log, count }, value) {
  if (value >= high - 1e-9 * step) return count - 1;
  return Math.floor((log ? Math.log10(value / low) : value - low) / step + 0.5);
}

export function stopAt({ low, high, step, log, count }, index) {
  if (index <= 0 || index >= count - 1) return index > 0 ? high : low;
  const value = log ? low * 10 ** (index * step) : low + index * step;
  return log || Math.abs(value) > 1e-9 * step ? Number(value.toPrecision(12)) : 0;
}

export function sliderText({ log, decimals }, value) {
  return (log ? value.toPrecision(3) : value.toFixed(decimals)).replace(/^-(?=[0.]*$)/, "");
}

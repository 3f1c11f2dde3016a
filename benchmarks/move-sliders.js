// Moves a slider to each of these shares of its range. Returns the milliseconds that each move took,
// from its input event until the browser had styled, laid out and painted the frame.

async (slider, shares) => {
  const nextFrame = () => new Promise(requestAnimationFrame);
  // A message posted during a frame arrives once that frame has been painted.
  const painted = () =>
    new Promise((resolve) => {
      const { port1, port2 } = new MessageChannel();
      port1.onmessage = resolve;
      port2.postMessage(null);
    });

  const times = [];
  const [low, high] = [Number(slider.min), Number(slider.max)];
  for (const share of shares) {
    await nextFrame();
    const start = performance.now();
    slider.value = low + (high - low) * share;
    slider.dispatchEvent(new Event("input", { bubbles: true }));
    await painted();
    times.push(performance.now() - start);
  }
  return times;
};

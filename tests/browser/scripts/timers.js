// Counts the short timers that a page has yet to run, so that a test can wait until none is left.
{
  const SHORT_MS = 500; // the page's pauses for the hand to rest are shorter; its notices last longer
  const { setTimeout, clearTimeout } = window;
  const pending = new Set();
  /** @param {(...values: unknown[]) => void} action @param {unknown[]} values */
  const counted = (action, delay = 0, ...values) => {
    const timer = setTimeout(() => {
      pending.delete(timer);
      action(...values);
    }, delay);
    if (delay <= SHORT_MS) pending.add(timer);
    return timer;
  };
  /** @param {number} timer */
  const cleared = (timer) => {
    pending.delete(timer);
    clearTimeout(timer);
  };
  Object.assign(window, { setTimeout: counted, clearTimeout: cleared, pendingTimers: pending });
}

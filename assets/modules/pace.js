// How soon a moving slider's next request may follow one that is still in flight.

export const MOST_IN_FLIGHT = 3;

const WORTH_OVERLAPPING = 17; // the line's delay in milliseconds, from which it costs a frame
const DELAYS_KEPT = 30;

/**
 * The server gets a page's jobs one after another, as on a quick line, while their replies travel.
 * Nothing is gained on a quick line, or for a job that is too long to be answered at once.
 */
export class Pace {
  /** In milliseconds, going by the last reply. */
  headway = Infinity;
  /** @type {number[]} */
  delays = [];

  /**
   * @param {number} roundTrip
   * @param {number} atServer NaN for a job that was not answered at once.
   */
  observe(roundTrip, atServer) {
    this.headway = Infinity;
    if (Number.isNaN(atServer)) return;
    // A reply also waits for the page to finish drawing, so the least delay is the line's own.
    this.delays = [...this.delays, roundTrip - atServer].slice(-DELAYS_KEPT);
    if (Math.min(...this.delays) < WORTH_OVERLAPPING) return;
    this.headway = Math.max(atServer, roundTrip / MOST_IN_FLIGHT);
  }
}

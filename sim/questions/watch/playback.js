// How fast the hours pass. Trips are often short beside the horizon, so time runs slowly only while something moves.

const SECONDS_A_TRIP = 2; // for the median one
const MOST_SECONDS_MOVING = 120;
const SECONDS_IF_ALL_IS_STILL = 12; // for the whole horizon

class Pacing {
  constructor(films, horizon) {
    const moves = films.flatMap((film) => film.moves).sort((one, other) => one.from - other.from);
    /** The hours at which movement begins and ends, in turn. */
    this.turns = [];
    for (const { from, until } of moves) {
      if (from <= this.turns.at(-1)) this.turns.push(Math.max(this.turns.pop(), Math.min(until, horizon)));
      else this.turns.push(from, Math.min(until, horizon));
    }
    const busyHours = this.turns.reduce((total, hour, at) => total + (at % 2 ? hour : -hour), 0);
    const trips = moves.map(({ from, until }) => until - from).sort((one, other) => one - other);
    const moving = Math.max((trips[trips.length >> 1] ?? 0) / SECONDS_A_TRIP, busyHours / MOST_SECONDS_MOVING);
    const still = horizon / SECONDS_IF_ALL_IS_STILL;
    this.hoursASecond = { moving: Math.min(moving, still), still };
    this.horizon = horizon;
  }

  /** The hour after so many seconds of play. It never passes over the start of a movement. */
  after(hour, seconds) {
    const at = lastUpTo(this.turns, hour);
    const rate = at % 2 === 0 ? this.hoursASecond.moving : this.hoursASecond.still;
    return Math.min(hour + rate * seconds, this.turns[at + 1] ?? this.horizon);
  }
}

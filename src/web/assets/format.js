// Numbers and times as they are shown. Times are epoch milliseconds, shown on the market's clock.

export const HOUR = 3_600_000;
export const DAY = 24 * HOUR;

/** @type {Record<string, number>} */
export const MINUTES = { PT5M: 5, PT15M: 15, PT30M: 30, PT1H: 60 };

/** @param {number} value @param {number} decimals */
export function fixed(value, decimals) {
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  const text = Math.abs(value).toLocaleString("en", digits);
  return value < 0 && /[1-9]/.test(text) ? `−${text}` : text;
}

/** With the decimals that suit values of `size`. @param {number} value */
export const amount = (value, size = Math.abs(value)) =>
  fixed(value, size >= 1000 ? 0 : size >= 1 ? 2 : 4);

/** @param {number} value */
export const percent = (value) => `${fixed(value, 1)}%`;

/** @param {number[]} values */
export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** How long ago something was, or how far ahead it is. @param {number} seconds */
export function age(seconds) {
  const minutes = Math.round(Math.abs(seconds) / 60);
  if (minutes < 1) return "just now";
  const hours = Math.round(minutes / 60);
  const days = `${fixed(hours / 24, 0)} days`;
  const length = minutes < 90 ? `${minutes} min` : hours < 48 ? `${hours} h` : days;
  return `${length} ${seconds < 0 ? "ahead" : "ago"}`;
}

/** @param {string} time */
export const since = (time) => age(Math.max(0, Date.now() - Date.parse(time)) / 1000);

const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

export class Clock {
  /** @param {string} timeZone */
  constructor(timeZone) {
    this.zone = timeZone;
    this.offsets = new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
  }

  /** From UTC, such as `+01:00`. @param {number} time */
  offsetName(time) {
    return (
      this.offsets
        .format(time)
        .replace("−", "-")
        .match(/[+-]\d\d:\d\d/)?.[0] ?? "+00:00"
    );
  }

  /** A date whose UTC fields are what the market's clock shows. @param {number} time */
  face(time) {
    const [sign, hours, minutes] = this.offsetName(time).split(/(?<=^.)|:/);
    return new Date(time + Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes)) * 60_000);
  }

  /** The reverse of `face`. @param {number} face */
  timeOf(face) {
    /** @param {number} time */
    const offset = (time) => this.face(time).getTime() - time;
    return face - offset(face - offset(face));
  }

  /** @param {number} time */
  hour(time) {
    return this.face(time).toISOString().slice(11, 16);
  }

  /** @param {number} time */
  day(time) {
    const face = this.face(time);
    return `${WEEKDAYS[face.getUTCDay()]} ${face.getUTCDate()} ${MONTHS[face.getUTCMonth()]}`;
  }

  /** @param {number} time */
  month(time) {
    const face = this.face(time);
    return `${MONTHS[face.getUTCMonth()]} ${face.getUTCFullYear()}`;
  }

  /** @param {number} time */
  full(time) {
    return this.face(time).toISOString().slice(0, 16).replace("T", " ");
  }
}

/** No forecast is certain. @param {number} chance from 0 to 1 */
export function chanceText(chance) {
  return chance < 0.01 ? "under 1%" : chance > 0.99 ? "over 99%" : `${fixed(100 * chance, 0)}%`;
}

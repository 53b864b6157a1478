// The parts of the API's answers that the dashboard reads. For the type check alone.

type Child = Node | string | null | undefined | false | Child[];
type Options = Record<string, string>;

interface Point {
  start: string;
  end: string;
  value: number;
  intervals?: { level: number; lower: number; upper: number }[];
  probabilities?: { threshold: number; above: number }[];
  explanation?: { baseline: number; effects: { group: string; effect: number }[] };
}

interface Notice {
  code: string;
  severity: "info" | "warning";
  series: string[];
  from: string | null;
  to: string | null;
  message: string;
}

interface Forecast {
  target: string;
  unit: string | null;
  timezone: string;
  model: { name: string };
  points: Point[];
  notices: Notice[];
}

interface Inspection {
  format: string;
  timezone: string;
  notices: Notice[];
  series: {
    name: string;
    column: string;
    unit: string | null;
    known_ahead: boolean;
    resolution: string;
    points: Point[];
  }[];
}

interface Target {
  target: string;
  status: string;
  error: string | null;
  issued_at: string | null;
  stale: boolean | null;
}

interface Market {
  id: string;
  name: string;
  timezone: string;
  resolution: string | null;
  unit: string | null;
  model: string;
  status: string;
  data_age_seconds: number | null;
  zone: string | null;
  created_at: string;
  tariff: { unit?: string; surcharge?: number; vat?: number; fees?: object[] } | null;
  series: StoredSeries[];
  targets: Target[];
  notices: Notice[];
}

interface StoredSeries {
  name: string;
  unit: string | null;
  resolution: string;
  count: number;
  end: string;
  updated_at: string;
  due_at: string | null;
}

interface Zone {
  id: string;
  name: string;
  timezone: string;
  needs: string | null;
  attribution: string[];
}

interface Feed {
  source: string;
  product: string;
  last_success: string | null;
  last_error: string | null;
  next_run: string | null;
  backfilled: number;
}

interface Stretch {
  start: string;
  end: string;
}

interface Cheapest extends Stretch {
  average: number;
  unit: string | null;
  points: { source: string }[];
  waiting: {
    chance: number;
    expected_saving: number;
    published: Stretch & { average: number };
    later: Stretch;
  } | null;
}

interface Schedule {
  profit: number;
  unit: string | null;
  intervals: { lower: number; upper: number }[];
  points: (Stretch & { price: number; sell_price: number; charge: number; discharge: number })[];
}

/** What the parts of a market's page are drawn from. */
interface Subject {
  market: Market;
  /** The target on show. */
  series: StoredSeries;
  slots: Slot[];
  scale: import("./chart.js").Scale;
  get: (route: string, options: Options) => Promise<any>;
  change: (settings: object) => Promise<void>;
}

interface Scores {
  metrics: { mae: number; bias: number; count: number };
  intervals: { level: number; picp: number }[];
}

interface Scorecard {
  unit: string | null;
  forecasts: number;
  metrics: Scores["metrics"] | null;
  intervals: Scores["intervals"];
  skill: number | null;
  by_lead_day: (Scores & { lead_day: number })[];
  notices: Notice[];
}

interface Job {
  id: string;
  status: string;
  progress: number;
  error: string | null;
  options: Options;
  created_at: string;
}

/** A point with its times in epoch milliseconds, and its widest interval first. */
interface Slot {
  start: number;
  end: number;
  value: number;
  /** Of a past forecast. */
  actual?: number;
  intervals: NonNullable<Point["intervals"]>;
  isForecast: boolean;
}

/** From and to, in epoch milliseconds. */
type Span = [number, number];

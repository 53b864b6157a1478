// The parts of the API's answers that the dashboard reads. For the type check alone.

type Child = Node | string | null | undefined | false | Child[];
type Options = Record<string, string>;

interface Point {
  start: string;
  end: string;
  value: number;
  intervals?: { level: number; lower: number; upper: number }[];
}

interface Forecast {
  target: string;
  unit: string | null;
  timezone: string;
  model: { name: string };
  points: Point[];
  warnings: string[];
}

interface Inspection {
  format: string;
  timezone: string;
  warnings: string[];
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
  series: {
    name: string;
    unit: string | null;
    resolution: string;
    end: string;
    updated_at: string;
  }[];
  targets: Target[];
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
  warnings: string[];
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
  intervals: NonNullable<Point["intervals"]>;
  isForecast: boolean;
}

/** From and to, in epoch milliseconds. */
type Span = [number, number];

//! The stateless routes, with no server or database.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::ArgMatches;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::limits::LimitArgs;
use super::output::{Output, credit, in_brief, warn};
use super::{Outcome, flags, summary};
use crate::compute::Threads;
use crate::error::{Error, Result};
use crate::evaluate::{BacktestReport, Samples};
use crate::feeds::{Access, Zone};
use crate::ingest::{self, File, Reader, Reading};
use crate::limits::Budget;
use crate::options::OptionDoc;
use crate::web::report::render;
use crate::work;

#[derive(clap::Args)]
pub struct FileArgs {
    /// History to read, merged by time. `-` is standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// How to write the answer
    #[arg(long, value_enum, default_value_t = Output::Table)]
    format: Output,
    #[command(flatten)]
    pub threads: Threads,
    #[command(flatten, next_help_heading = "Limits")]
    pub limits: LimitArgs,
}

#[derive(clap::Args)]
#[command(mut_arg("files", |files| files.required(false).required_unless_present("zone")))]
pub struct ForecastArgs {
    /// Fetch this zone's prices and weather in place of a file, and forecast a week
    #[arg(long, value_name = "ZONE", value_parser = Zone::find, conflicts_with = "files")]
    pub zone: Option<&'static Zone>,
    #[command(flatten)]
    pub input: FileArgs,
    #[command(flatten)]
    pub access: Access,
}

#[derive(clap::Args)]
pub struct BacktestArgs {
    /// Also write the report, as one self-contained HTML file
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    #[command(flatten)]
    input: FileArgs,
}

#[derive(clap::Args)]
pub struct ListArgs {
    /// How to write the list. JSON has the most detail
    #[arg(long, value_enum, default_value_t = Output::Table)]
    pub format: Output,
}

impl FileArgs {
    /// Reads the files, and hands them to `work` on the compute threads.
    fn compute<R, T: Send>(
        &self,
        matches: &ArgMatches,
        known: &[&[OptionDoc]],
        reader: Reader<R>,
        work: impl FnOnce(R) -> Result<T> + Send,
    ) -> Result<T> {
        let options = flags::options(matches, known)?;
        let files: Vec<_> = self.files.iter().map(|path| load(path)).collect::<Result<_>>()?;
        self.threads.pool()?.install(move || {
            let reading = reader(&files, options, known, &self.limits.limits())?;
            drop(files);
            work(reading)
        })
    }
}

pub fn forecast(args: &FileArgs, matches: &ArgMatches) -> Outcome {
    print_forecast(args, args.compute(matches, work::FORECAST, ingest::read, Ok)?)
}

pub fn print_forecast(args: &FileArgs, reading: Reading) -> Outcome {
    let answer = args.threads.pool()?.install(|| {
        let _spinner = progress_bar("{spinner} fitting {elapsed}");
        work::forecast(reading, &args.limits.limits(), &Budget::default())
    })?;
    args.format.print(&answer, &answer, || summary::forecast(&answer))?;
    warn(in_brief(&answer.notices));
    credit(&answer.notices);
    Ok(())
}

pub fn forecasts(args: &FileArgs, matches: &ArgMatches) -> Outcome {
    let all = args.compute(matches, work::FORECAST, ingest::read_areas, |areas| {
        let _spinner = progress_bar("{spinner} fitting {elapsed}");
        work::forecasts(areas, &args.limits.limits(), &Budget::default())
    })?;
    args.format.print(&all, &all, || summary::forecasts(&all))?;
    let notices = all
        .made()
        .flat_map(|(area, made)| in_brief(&made.notices).into_iter().map(move |text| (area, text)));
    warn(notices.chain(all.failed()).map(|(area, text)| format!("{area}: {text}")));
    if all.made().next().is_none() {
        return Err("no area could be forecast".into());
    }
    Ok(())
}

pub fn battery(args: &FileArgs, matches: &ArgMatches) -> Outcome {
    let answer = args.compute(matches, work::BATTERY, ingest::read, |reading| {
        work::battery(reading, &args.limits.limits(), &Budget::default())
    })?;
    args.format.print(&answer, answer.schedule.points.as_slice(), || summary::battery(&answer))?;
    warn(in_brief(&answer.notices));
    Ok(())
}

pub fn models(args: &ListArgs) -> Outcome {
    let catalogue = work::Catalogue::new()?;
    args.format.print(&catalogue, &catalogue, || summary::listing(&catalogue))
}

pub fn backtest(args: &BacktestArgs, matches: &ArgMatches) -> Outcome {
    let BacktestArgs { report: page, input: args } = args;
    if let Some(page) = page.as_ref().filter(|page| args.files.iter().any(|it| is_same(it, page))) {
        let cure = "name another file, as in --report report.html";
        return Err(
            format!("the report would overwrite the history {}: {cure}", page.display()).into()
        );
    }
    let (report, html) = args.compute(matches, work::BACKTEST, ingest::read, |reading| {
        let bar = progress_bar("backtest {wide_bar} {percent}% {elapsed}, {eta} to go");
        let progress = |done: f64| bar.set_position((done * BAR_STEPS as f64) as u64);
        let lists_points = matches!(args.format, Output::Csv | Output::Parquet)
            || reading.options.flag("points")?;
        let (limits, with_points) = (args.limits.limits(), lists_points || page.is_some());
        let mut report =
            work::backtest(reading, with_points, &limits, &Budget::default(), &progress)?;
        let html = page.is_some().then(|| report_page(&args.files, &report));
        if !lists_points {
            report.points.clear();
        }
        Ok((report, html))
    })?;
    args.format.print(&report, report.points.as_slice(), || summary::backtest(&report))?;
    warn(in_brief(&report.notices));
    let Some((page, html)) = page.as_ref().zip(html) else { return Ok(()) };
    let failure = |cause| format!("cannot write the report to {}: {cause}", page.display());
    Ok(std::fs::write(page, html).map_err(failure)?)
}

fn report_page(files: &[PathBuf], report: &BacktestReport) -> String {
    let name = files.first().filter(|first| *first != Path::new("-")).and_then(|it| it.file_name());
    let name = name.map_or("standard input".into(), |name| name.to_string_lossy());
    let more =
        if files.len() > 1 { format!(" and {} more", files.len() - 1) } else { String::new() };
    let mut samples = Samples::default();
    samples.extend(&report.points);
    render(&format!("{name}{more}"), report, &samples)
}

fn is_same(one: &Path, other: &Path) -> bool {
    one.canonicalize().is_ok_and(|one| other.canonicalize().is_ok_and(|other| one == other))
}

pub fn inspect(args: &FileArgs, matches: &ArgMatches) -> Outcome {
    let inspection =
        args.compute(matches, work::INSPECT, ingest::read, |reading| work::inspect(&reading))?;
    args.format.print(&inspection, &inspection, || summary::inspection(&inspection))?;
    warn(in_brief(&inspection.notices));
    Ok(())
}

fn load(path: &Path) -> Result<File> {
    let is_input = path == Path::new("-");
    let mut bytes = Vec::new();
    let read = if is_input {
        io::stdin().read_to_end(&mut bytes)
    } else {
        std::fs::File::open(path).and_then(|mut file| file.read_to_end(&mut bytes))
    };
    read.map_err(|cause| Error::BadData(format!("cannot read {}: {cause}", path.display())))?;
    let name = path.file_name().filter(|_| !is_input).map(|name| name.to_string_lossy().into());
    Ok(File { name, bytes: bytes.into() })
}

const BAR_STEPS: u64 = 1000;

/// On standard error if that is a terminal, until it is dropped.
fn progress_bar(template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template);
    let bar = ProgressBar::new(BAR_STEPS)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(Duration::from_millis(120));
    bar
}

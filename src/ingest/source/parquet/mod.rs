//! A Parquet file's plain columns as a grid.

mod pages;

use std::sync::Arc;

use bytes::Bytes;
use chrono::{DateTime, NaiveDate};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::DataType;
use parquet::file::metadata::ParquetMetaDataReader;
use parquet::schema::types::ColumnDescriptor;

use super::origin::Source;
use super::packed::{damaged, without_panic};
use crate::error::{Error, Result};
use crate::ingest::allowance::Allowance;
use crate::ingest::cell::as_cell;
use crate::ingest::grid::Grid;

const KIND: &str = "Parquet";
/// Rows whose cells are in memory as separate texts.
const BATCH_ROWS: usize = 2048;
/// The schema is read by recursion, so its size is what bounds the stack.
const MOST_COLUMNS: u64 = 1024;

pub fn open(bytes: &[u8], allowance: &Allowance) -> Result<Source> {
    check_schema_size(bytes)?;
    let file = Arc::new(Bytes::copy_from_slice(bytes));
    without_panic(KIND, || {
        let metadata = ParquetMetaDataReader::new()
            .parse_and_finish(&*file)
            .map_err(|cause| damaged(KIND, cause))?;
        let schema = metadata.file_metadata().schema_descr();
        let plain: Vec<usize> = (0..schema.num_columns())
            .filter(|&at| schema.column(at).max_rep_level() == 0)
            .collect();
        let mut grid = Grid::new();
        let name =
            |&at: &usize| schema.column(at).path().string().replace("__index_level_0__", "index");
        grid.push_row(plain.iter().map(name), 0, allowance)?;
        for group in metadata.row_groups() {
            let rows = usize::try_from(group.num_rows()).map_err(|cause| damaged(KIND, cause))?;
            // A run of equal values takes no room in the file, however long it is.
            allowance.lay_out(rows.saturating_mul(plain.len().max(1) * size_of::<u32>()))?;
            let reader = |&at: &usize| {
                let pages = pages::unpacked(&file, group.column(at), rows, allowance)?;
                Ok((schema.column(at), get_column_reader(schema.column(at), Box::new(pages))))
            };
            let mut readers = plain.iter().map(reader).collect::<Result<Vec<_>>>()?;
            for first in (0..rows).step_by(BATCH_ROWS) {
                let count = BATCH_ROWS.min(rows - first);
                let batch = readers.iter_mut().map(|(column, reader)| cells(column, reader, count));
                let batch = batch.collect::<Result<Vec<_>>>()?;
                for row in 0..count {
                    grid.push_row(batch.iter().map(|cells| &cells[row]), grid.len(), allowance)?;
                }
            }
        }
        Ok(Source { headed: true, ..Source::new(grid, "parquet") })
    })
}

/// The footer begins with the format's version and then the length of the schema.
fn check_schema_size(bytes: &[u8]) -> Result<()> {
    let footer = || {
        let (rest, length) = bytes.strip_suffix(b"PAR1")?.split_last_chunk()?;
        rest.get(rest.len().checked_sub(u32::from_le_bytes(*length) as usize)?..)
    };
    let columns = match footer() {
        Some([0x15, _, 0x19, 0xfc, length @ ..]) => {
            let digits = length.iter().position(|byte| byte & 0x80 == 0).unwrap_or(8).min(8);
            length
                .iter()
                .take(digits + 1)
                .rev()
                .fold(0, |sum, byte| sum << 7 | u64::from(byte & 0x7f))
        }
        Some([0x15, _, 0x19, short, ..]) => u64::from(short >> 4),
        _ => return Err(damaged(KIND, "no footer")),
    };
    if columns > MOST_COLUMNS {
        return Err(Error::OverLimit(format!(
            "the Parquet file passes the limit of {MOST_COLUMNS} columns: send fewer"
        )));
    }
    Ok(())
}

/// The next `count` cells of a column.
fn cells(
    column: &ColumnDescriptor,
    reader: &mut ColumnReader,
    count: usize,
) -> Result<Vec<String>> {
    const LONGEST: usize = 256;
    let is_decimal = column.converted_type() == ConvertedType::DECIMAL;
    let of_bytes = |bytes: &[u8]| match bytes.first() {
        Some(&first) if is_decimal && bytes.len() <= 16 => {
            let signed = bytes[1..]
                .iter()
                .fold(i128::from(first as i8), |sum, &byte| sum << 8 | i128::from(byte));
            format!("{signed}e-{}", column.type_scale())
        }
        _ => String::from_utf8_lossy(&bytes[..bytes.len().min(LONGEST)]).into_owned(),
    };
    match reader {
        ColumnReader::BoolColumnReader(it) => {
            read(column, it, count, |&flag| u8::from(flag).to_string())
        }
        ColumnReader::Int32ColumnReader(it) => {
            read(column, it, count, |&number| integer(column, number.into()))
        }
        ColumnReader::Int64ColumnReader(it) => {
            read(column, it, count, |&number| integer(column, number))
        }
        ColumnReader::Int96ColumnReader(it) => {
            read(column, it, count, |time| timestamp(time.to_seconds(), true))
        }
        ColumnReader::FloatColumnReader(it) => read(column, it, count, |number| as_cell(number)),
        ColumnReader::DoubleColumnReader(it) => read(column, it, count, |number| as_cell(number)),
        ColumnReader::ByteArrayColumnReader(it) => {
            read(column, it, count, |text| of_bytes(text.data()))
        }
        ColumnReader::FixedLenByteArrayColumnReader(it) => {
            read(column, it, count, |text| of_bytes(text.data()))
        }
    }
}

fn read<T: DataType>(
    column: &ColumnDescriptor,
    reader: &mut ColumnReaderImpl<T>,
    count: usize,
    text: impl Fn(&T::T) -> String,
) -> Result<Vec<String>> {
    let (mut levels, mut values) = (Vec::new(), Vec::new());
    let (read, ..) = reader
        .read_records(count, Some(&mut levels), None, &mut values)
        .map_err(|cause| damaged(KIND, cause))?;
    if read < count {
        return Err(damaged(KIND, "a column is too short"));
    }
    let mut values = values.iter();
    let is_there =
        |row: usize| levels.get(row).is_none_or(|level| *level == column.max_def_level());
    Ok((0..count)
        .map(|row| is_there(row).then(|| values.next().map(&text)).flatten().unwrap_or_default())
        .collect())
}

fn integer(column: &ColumnDescriptor, number: i64) -> String {
    let seconds = |a_second: i64| number.saturating_add(a_second / 2).div_euclid(a_second);
    match (column.logical_type_ref(), column.converted_type()) {
        (Some(LogicalType::Timestamp(kind)), _) => {
            let a_second = match kind.unit {
                TimeUnit::MILLIS => 1_000,
                TimeUnit::MICROS => 1_000_000,
                TimeUnit::NANOS => 1_000_000_000,
            };
            timestamp(seconds(a_second), kind.is_adjusted_to_u_t_c)
        }
        (_, ConvertedType::TIMESTAMP_MILLIS) => timestamp(seconds(1_000), true),
        (_, ConvertedType::TIMESTAMP_MICROS) => timestamp(seconds(1_000_000), true),
        (_, ConvertedType::DATE) => NaiveDate::from_epoch_days(number as i32)
            .map_or(number.to_string(), |it| it.to_string()),
        (_, ConvertedType::DECIMAL) => format!("{number}e-{}", column.type_scale()),
        _ => number.to_string(),
    }
}

fn timestamp(seconds: i64, is_utc: bool) -> String {
    let time = DateTime::from_timestamp(seconds, 0);
    time.map_or(seconds.to_string(), |time| {
        format!("{:?}{}", time.naive_utc(), if is_utc { "Z" } else { "" })
    })
}

//! A table as a Parquet file, with times and numbers in their own types.

use std::sync::Arc;

use parquet::basic::{LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::errors::Result as ParquetResult;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;

use super::table::{Cell, Table};
use crate::error::{Error, Result};

/// A column's values by their type. Only one kind has any, and an empty text is a null in all.
#[derive(Default, Clone)]
struct Column {
    /// For each row, 1 if it has a value.
    levels: Vec<i16>,
    texts: Vec<ByteArray>,
    numbers: Vec<f64>,
    milliseconds: Vec<i64>,
}

pub fn to_parquet(table: &(impl Table + ?Sized)) -> Result<Vec<u8>> {
    let names = table.header();
    let mut columns = vec![Column::default(); names.len()];
    for row in table.rows() {
        for (column, cell) in columns.iter_mut().zip(row) {
            column.levels.push(i16::from(!matches!(cell, Cell::Text(""))));
            match cell {
                Cell::Text("") => {}
                Cell::Text(text) => column.texts.push(text.into()),
                Cell::Number(number) => column.numbers.push(number),
                Cell::Time(time) => column.milliseconds.push(time.timestamp_millis()),
            }
        }
    }
    write(&names, &columns).map_err(|cause| Error::Failed(format!("cannot write Parquet: {cause}")))
}

fn write(names: &[String], columns: &[Column]) -> ParquetResult<Vec<u8>> {
    let field = |(name, column): (&String, &Column)| {
        let (physical, logical) = match (column.texts.is_empty(), column.milliseconds.is_empty()) {
            (false, _) => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
            (_, false) => (Physical::INT64, Some(LogicalType::timestamp(true, TimeUnit::MILLIS))),
            _ => (Physical::DOUBLE, None),
        };
        let field = Type::primitive_type_builder(name, physical).with_logical_type(logical);
        field.with_repetition(Repetition::OPTIONAL).build().map(Arc::new)
    };
    let fields = names.iter().zip(columns).map(field).collect::<ParquetResult<_>>()?;
    let schema = Type::group_type_builder("schema").with_fields(fields).build()?;
    let mut file = SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::default())?;
    let mut group = file.next_row_group()?;
    for Column { levels, texts, numbers, milliseconds } in columns {
        let Some(writer) = group.next_column()? else { break };
        match (texts.is_empty(), milliseconds.is_empty()) {
            (false, _) => fill::<ByteArrayType>(writer, texts, levels)?,
            (_, false) => fill::<Int64Type>(writer, milliseconds, levels)?,
            _ => fill::<DoubleType>(writer, numbers, levels)?,
        }
    }
    group.close()?;
    file.into_inner()
}

fn fill<T: DataType>(
    mut writer: SerializedColumnWriter,
    values: &[T::T],
    levels: &[i16],
) -> ParquetResult<()> {
    writer.typed::<T>().write_batch(values, Some(levels), None)?;
    writer.close()
}

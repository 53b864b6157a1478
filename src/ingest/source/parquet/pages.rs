//! A column's pages, unpacked here so that no size that the file claims is believed.

use std::io::Read;
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{Compression, Encoding};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::serialized_reader::SerializedPageReader;

use crate::error::{Error, Result};
use crate::ingest::allowance::Allowance;
use crate::ingest::source::packed::{damaged, inflate};

const KIND: &str = "Parquet";

pub struct Pages(std::vec::IntoIter<Page>);

pub fn unpacked(
    file: &Arc<Bytes>,
    column: &ColumnChunkMetaData,
    rows: usize,
    allowance: &Allowance,
) -> Result<Pages> {
    let broken = |cause: ParquetError| damaged(KIND, cause);
    let as_stored = column
        .clone()
        .into_builder()
        .set_compression(Compression::UNCOMPRESSED)
        .build()
        .map_err(broken)?;
    let unpack = |page: ParquetResult<Page>| {
        let mut page = page.map_err(broken)?;
        allowance.lay_out(size_of::<Page>() + page.buffer().len())?;
        // Their decoders reserve room for whatever count the data claims.
        if [Encoding::DELTA_LENGTH_BYTE_ARRAY, Encoding::DELTA_BYTE_ARRAY]
            .contains(&page.encoding())
        {
            return Err(unread("delta-encoded text"));
        }
        let codec = column.compression();
        match &mut page {
            Page::DataPage { buf, .. } => *buf = decompress(buf, codec, allowance)?,
            Page::DictionaryPage { buf, num_values, .. } => {
                allowance.lay_out(*num_values as usize * size_of::<Bytes>())?;
                *buf = decompress(buf, codec, allowance)?;
            }
            Page::DataPageV2 {
                buf,
                def_levels_byte_len,
                rep_levels_byte_len,
                is_compressed,
                ..
            } => {
                let levels = *def_levels_byte_len as usize + *rep_levels_byte_len as usize;
                if *is_compressed && levels < buf.len() {
                    *buf =
                        [buf.slice(..levels), decompress(&buf.slice(levels..), codec, allowance)?]
                            .concat()
                            .into();
                }
            }
        }
        Ok(page)
    };
    let pages =
        SerializedPageReader::new(Arc::clone(file), &as_stored, rows, None).map_err(broken)?;
    Ok(Pages(pages.map(unpack).collect::<Result<Vec<_>>>()?.into_iter()))
}

fn decompress(packed: &Bytes, codec: Compression, allowance: &Allowance) -> Result<Bytes> {
    let stream = |reader: &mut dyn Read| inflate(reader, KIND, allowance).map(Bytes::from);
    match codec {
        Compression::UNCOMPRESSED => Ok(packed.clone()),
        Compression::SNAPPY => {
            allowance
                .unpack(snap::raw::decompress_len(packed).map_err(|cause| damaged(KIND, cause))?)?;
            Ok(snap::raw::Decoder::new()
                .decompress_vec(packed)
                .map_err(|cause| damaged(KIND, cause))?
                .into())
        }
        Compression::GZIP(_) => stream(&mut flate2::read::MultiGzDecoder::new(&packed[..])),
        Compression::ZSTD(_) => stream(
            &mut ruzstd::decoding::StreamingDecoder::new(&packed[..])
                .map_err(|cause| damaged(KIND, cause))?,
        ),
        _ => Err(unread("a compression other than snappy, zstd or gzip")),
    }
}

fn unread(what: &str) -> Error {
    Error::BadData(format!(
        "the Parquet file has {what}, which is not read: save it with the writer's defaults"
    ))
}

impl Iterator for Pages {
    type Item = ParquetResult<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next().map(Ok)
    }
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> ParquetResult<Option<Page>> {
        Ok(self.0.next())
    }

    fn peek_next_page(&mut self) -> ParquetResult<Option<PageMetadata>> {
        let about = |page: &Page| PageMetadata {
            num_rows: None,
            num_levels: Some(page.num_values() as usize),
            is_dict: page.is_dictionary_page(),
        };
        Ok(self.0.as_slice().first().map(about))
    }

    fn skip_next_page(&mut self) -> ParquetResult<()> {
        self.0.next();
        Ok(())
    }
}

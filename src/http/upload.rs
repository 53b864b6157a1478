//! Data in a request: a file as it is, or several in a multipart form.

use std::convert::Infallible;
use std::io::Read;

use axum::extract::{FromRequest, Request};
use axum::http::header::{CONTENT_ENCODING, CONTENT_TYPE};
use axum::http::{HeaderMap, StatusCode};
use bytes::Bytes;
use futures_util::{FutureExt, stream};

use super::{AppState, Problem};
use crate::error::{Error, Result, quoted};
use crate::ingest::{File, Reader};
use crate::limits::Limits;
use crate::options::{OptionDoc, Options};
use crate::work::Query;

/// Form fields that hold data even when they come without a file name.
const FILE_FIELDS: [&str; 4] = ["file", "files", "data", "history"];
/// Ten years of daily files fit.
const MOST_PARTS: usize = 4096;
const LONGEST_FIELD: usize = 64 << 10;

/// A received body. Its methods do the heavy part, so they belong on the compute pool.
pub struct Upload {
    query: Query,
    bytes: Bytes,
    gzipped: bool,
    /// Of a multipart form.
    boundary: Option<String>,
    limits: Limits,
}

impl FromRequest<AppState> for Upload {
    type Rejection = Problem;

    async fn from_request(request: Request, state: &AppState) -> Result<Self, Problem> {
        Ok(Self {
            query: Query::of(request.uri().query()),
            gzipped: is_gzipped(request.headers())?,
            boundary: boundary(request.headers())?,
            limits: state.limits,
            bytes: state.intake.receive(request.into_body()).await?,
        })
    }
}

impl Upload {
    /// Hands the files to `reader`. Any option that `known` does not declare is refused.
    pub fn read<T>(self, known: &[&[OptionDoc]], reader: Reader<T>) -> Result<T> {
        // Kept so that unpacked copies, too, count against the memory for bodies.
        let (limits, _room) = (self.limits, self.bytes.clone());
        let (files, options) = self.unpack(known)?;
        reader(&files, options, known, &limits).map_err(|error| match error {
            Error::BadData(cause) | Error::OverLimit(cause) | Error::Ambiguous { detail: cause, .. } if files.iter().all(has_lost_its_lines) => Error::BadData(format!(
                "{cause}. The body has no line breaks: with curl, use --data-binary @FILE, not -d"
            )),
            other => other,
        })
    }

    /// The files, and the options from the query and the form's plain fields.
    pub fn unpack(mut self, known: &[&[OptionDoc]]) -> Result<(Vec<File>, Options)> {
        let bytes = if self.gzipped { gunzip(&self.bytes, &self.limits)? } else { self.bytes };
        let files = match self.boundary {
            // The whole form is at hand, so nothing is ever pending.
            Some(boundary) => split_form(bytes, boundary, &mut self.query)
                .now_or_never()
                .unwrap_or_else(|| Err(bad_form(multer::Error::IncompleteStream)))?,
            None => vec![File { name: None, bytes }],
        };
        let options = self.query.options(known)?;
        if files.iter().all(|file| file.bytes.is_empty()) {
            return Err(Error::BadData(
                "the upload is empty: send a file as the body (curl --data-binary @prices.csv), \
                 as a form's `file`, or as JSON with `history`"
                    .into(),
            ));
        }
        Ok((files, options))
    }
}

/// As `curl -d @prices.csv` sends a table.
fn has_lost_its_lines(file: &File) -> bool {
    let first = file.bytes.iter().find(|byte| byte.is_ascii_graphic());
    let is_markup = matches!(first, Some(b'{' | b'[' | b'<'));
    file.name.is_none()
        && !is_markup
        && file.bytes.iter().all(|&byte| byte >= b' ' || byte == b'\t')
}

fn is_gzipped(headers: &HeaderMap) -> Result<bool, Problem> {
    let Some(encoding) = headers.get(CONTENT_ENCODING) else { return Ok(false) };
    match String::from_utf8_lossy(encoding.as_bytes()).to_lowercase().trim() {
        "" | "identity" => Ok(false),
        "gzip" | "x-gzip" => Ok(true),
        other => Err(Problem::new(
            StatusCode::UNSUPPORTED_MEDIA_TYPE,
            format!("the Content-Encoding {} is not read: use gzip, or none", quoted(other)),
        )),
    }
}

fn boundary(headers: &HeaderMap) -> Result<Option<String>, Problem> {
    let kind = headers.get(CONTENT_TYPE).and_then(|kind| kind.to_str().ok());
    let form = kind.filter(|kind| kind.to_lowercase().starts_with("multipart/form-data"));
    form.map(multer::parse_boundary).transpose().map_err(|_| {
        Problem::bad_request(
            "the multipart Content-Type has no boundary: let the HTTP client set that header",
        )
    })
}

fn gunzip(bytes: &[u8], limits: &Limits) -> Result<Bytes> {
    let most = limits.decompressed_bytes;
    let mut unpacked = Vec::new();
    let mut decoder =
        flate2::read::MultiGzDecoder::new(bytes).take((most as u64).saturating_add(1));
    decoder.read_to_end(&mut unpacked).map_err(|cause| {
        Error::BadData(format!(
            "the body is not whole gzip ({cause}): compress it, or leave out Content-Encoding"
        ))
    })?;
    if unpacked.len() > most {
        return Err(Error::OverLimit(format!(
            "the body unpacks to more than the decompressed size limit of {most} bytes \
             (ELMCAST_MAX_DECOMPRESSED_BYTES): send less"
        )));
    }
    Ok(unpacked.into())
}

/// The form's files. Its plain fields join `query`.
async fn split_form(bytes: Bytes, boundary: String, query: &mut Query) -> Result<Vec<File>> {
    let mut form = multer::Multipart::new(stream::iter([Ok::<_, Infallible>(bytes)]), boundary);
    let mut files = Vec::new();
    while let Some(part) = form.next_field().await.map_err(bad_form)? {
        if part.index() >= MOST_PARTS {
            return Err(Error::OverLimit(format!(
                "the form passes the limit of {MOST_PARTS} parts: send the files as one zip archive"
            )));
        }
        let field = part.name().unwrap_or_default().to_owned();
        let name = part.file_name().map(str::to_owned);
        let bytes = part.bytes().await.map_err(bad_form)?;
        if name.is_none() && !FILE_FIELDS.contains(&field.as_str()) {
            if bytes.len() > LONGEST_FIELD {
                return Err(Error::BadOption(format!(
                    "the field {} is too long for an option: send data in a field named `file`",
                    quoted(&field)
                )));
            }
            query.push(field, String::from_utf8_lossy(&bytes).into_owned());
        } else if !bytes.is_empty() || name.as_ref().is_some_and(|name| !name.is_empty()) {
            // A browser sends a file input that was left alone as a part without name or bytes.
            files.push(File { name, bytes });
        }
    }
    Ok(files)
}

fn bad_form(cause: multer::Error) -> Error {
    Error::BadData(format!(
        "the multipart form cannot be read ({cause}): send it whole, or send one file as the body"
    ))
}

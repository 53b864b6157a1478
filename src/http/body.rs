//! Bodies on their way in and out, within limits of size, time and memory.

use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, HttpBody};
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;
use bytes::Bytes;
use futures_util::StreamExt;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{Instant, timeout_at};

use super::HttpArgs;
use super::problem::{OVERLOAD_RETRY, Problem};

/// Bytes a second below which a client counts as stalled.
const SLOWEST_RATE: f64 = 8192.0;

/// All bodies held at once may take this many times the largest one.
const LARGEST_BODIES_HELD: usize = 2;
/// A low limit on one body is no reason to refuse a burst of them.
const LEAST_ROOM: usize = 64 << 20;
/// Smaller answers are sent whatever the room, so that health checks and reads go on.
const LARGE_ANSWER: u64 = 1 << 20;

/// Receives bodies, and keeps count of the memory they hold.
#[derive(Clone)]
pub struct Intake {
    largest: u32,
    timeout: Duration,
    /// One permit a byte.
    room: Arc<Semaphore>,
}

/// A body that gives its room back when the last reference to its bytes goes.
struct Held<B> {
    bytes: B,
    room: OwnedSemaphorePermit,
}

impl<B: AsRef<[u8]>> AsRef<[u8]> for Held<B> {
    fn as_ref(&self) -> &[u8] {
        self.bytes.as_ref()
    }
}

impl Intake {
    pub fn new(args: &HttpArgs) -> Self {
        let room = (args.max_body_bytes as usize).saturating_mul(LARGEST_BODIES_HELD);
        let room = Arc::new(Semaphore::new(room.clamp(LEAST_ROOM, Semaphore::MAX_PERMITS)));
        Self { largest: args.max_body_bytes, timeout: args.client_timeout(), room }
    }

    /// Room is taken as bytes arrive, so that a mere promise of a large body keeps nobody out.
    pub async fn receive(&self, body: Body) -> Result<Bytes, Problem> {
        let promised = body.size_hint().lower();
        self.check_size(promised)?;
        if promised > self.room.available_permits() as u64 {
            return Err(no_room());
        }
        let mut held = Held { bytes: Vec::new(), room: self.take_room(0)? };
        let mut chunks = body.into_data_stream();
        let mut deadline = Instant::now() + self.timeout;
        while let Some(chunk) =
            timeout_at(deadline, chunks.next()).await.map_err(|_| self.slow())?
        {
            let chunk = chunk.map_err(|cause| {
                Problem::bad_request(format!("the body broke off ({cause}): send it again"))
            })?;
            self.check_size((held.bytes.len() + chunk.len()) as u64)?;
            held.room.merge(self.take_room(chunk.len() as u32)?);
            held.bytes.extend_from_slice(&chunk);
            let earned = Duration::from_secs_f64(chunk.len() as f64 / SLOWEST_RATE);
            deadline = (deadline + earned).min(Instant::now() + self.timeout);
        }
        Ok(Bytes::from_owner(held))
    }

    fn check_size(&self, bytes: u64) -> Result<(), Problem> {
        if bytes <= self.largest.into() {
            return Ok(());
        }
        let detail = format!(
            "the body passes the body size limit of {} bytes (ELMCAST_MAX_BODY_BYTES): \
             compress it with gzip, or send less",
            self.largest
        );
        Err(Problem::new(StatusCode::PAYLOAD_TOO_LARGE, detail))
    }

    fn take_room(&self, bytes: u32) -> Result<OwnedSemaphorePermit, Problem> {
        Arc::clone(&self.room).try_acquire_many_owned(bytes).map_err(|_| no_room())
    }

    fn slow(&self) -> Problem {
        let detail = format!(
            "the body fell {} s behind a pace of {SLOWEST_RATE} bytes a second \
             (ELMCAST_CLIENT_TIMEOUT_SECONDS): send it again, faster",
            self.timeout.as_secs()
        );
        Problem::new(StatusCode::REQUEST_TIMEOUT, detail)
    }
}

/// Counts a large answer against the room until it is sent, however slowly the client reads.
pub async fn hold_answer(
    State(intake): State<Intake>,
    response: Response,
) -> Result<Response, Problem> {
    let Some(size) = response.size_hint().exact().filter(|&size| size >= LARGE_ANSWER) else {
        return Ok(response);
    };
    let room = intake.take_room(size.min(intake.largest.into()) as u32)?;
    let (head, body) = response.into_parts();
    let bytes = axum::body::to_bytes(body, usize::MAX).await;
    let bytes = bytes.map_err(|cause| Problem::new(StatusCode::INTERNAL_SERVER_ERROR, cause))?;
    Ok(Response::from_parts(head, Bytes::from_owner(Held { bytes, room }).into()))
}

fn no_room() -> Problem {
    let detail = "other requests fill the memory set aside for bodies \
                  (twice ELMCAST_MAX_BODY_BYTES): try again shortly";
    Problem::unavailable(detail, OVERLOAD_RETRY)
}

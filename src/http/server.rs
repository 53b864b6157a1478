//! Connections: accepting, bounding and ending them.

use std::io::{self, IoSlice};
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt, ReadBuf};
use tokio::net::{TcpListener, TcpStream, lookup_host};
use tokio::sync::Semaphore;
use tokio::task::JoinSet;
use tokio::time::{Sleep, sleep, timeout};
use tokio_util::sync::CancellationToken;

use super::{AppState, HttpArgs, router};
use crate::error::{Error, Result, quoted};

/// How long requests under way may go on after a shutdown begins. Docker kills after 10 s.
const GRACE: Duration = Duration::from_secs(7);
/// How long the rest of a refused upload is read and thrown away.
const LINGER: Duration = Duration::from_secs(10);
const LARGEST_HEAD: usize = 128 << 10;

/// Takes the address, before anything costly is started.
pub async fn bind(args: &HttpArgs) -> Result<TcpListener> {
    let cannot = |cause: io::Error| {
        Error::BadOption(format!(
            "cannot listen on {} ({cause}): set ELMCAST_LISTEN to a free address such as \
             127.0.0.1:8081",
            quoted(&args.listen)
        ))
    };
    let addresses: Vec<_> = lookup_host(&args.listen).await.map_err(cannot)?.collect();
    addresses.iter().try_for_each(|&address| args.guard.check_exposure(address))?;
    TcpListener::bind(addresses.as_slice()).await.map_err(cannot)
}

/// Serves until `shutdown`, then lets requests under way finish for a few seconds.
pub async fn serve(listener: TcpListener, state: AppState, shutdown: impl Future<Output = ()>) {
    let places = Arc::new(Semaphore::new(state.args.max_connections as usize));
    let patience = state.args.client_timeout();
    let app = router(state);
    let stopping = CancellationToken::new();
    let mut connections = JoinSet::new();
    let accepting = async {
        while let Ok(place) = Arc::clone(&places).acquire_owned().await {
            let stream = accept(&listener).await;
            let connection = converse(stream, app.clone(), patience, stopping.clone());
            connections.spawn(async move {
                connection.await;
                drop(place);
            });
            while connections.try_join_next().is_some() {}
        }
    };
    tokio::select! {
        () = accepting => {}
        () = shutdown => {}
    }
    drop(listener);
    stopping.cancel();
    let finishing = async { while connections.join_next().await.is_some() {} };
    if timeout(GRACE, finishing).await.is_err() {
        tracing::warn!(connections = connections.len(), "cutting off unfinished requests");
        connections.shutdown().await;
    }
}

async fn accept(listener: &TcpListener) -> TcpStream {
    loop {
        match listener.accept().await {
            Ok((stream, _)) => return stream,
            Err(cause) => {
                // Usually the process is out of file descriptors, and some will soon be closed.
                tracing::warn!(%cause, "cannot accept a connection");
                sleep(Duration::from_millis(100)).await;
            }
        }
    }
}

async fn converse(stream: TcpStream, app: Router, patience: Duration, stopping: CancellationToken) {
    let _ = stream.set_nodelay(true);
    let mut client = Client { stream, patience, stalled: None };
    let outcome = {
        // When the client goes away, hyper drops the handler, which cancels its computation.
        let mut connection = pin!(
            http1::Builder::new()
                .timer(TokioTimer::new())
                .header_read_timeout(patience)
                .max_buf_size(LARGEST_HEAD)
                .serve_connection(TokioIo::new(&mut client), TowerToHyperService::new(app))
        );
        match stopping.run_until_cancelled(connection.as_mut()).await {
            Some(outcome) => outcome,
            None => {
                connection.as_mut().graceful_shutdown();
                connection.await
            }
        }
    };
    match outcome {
        Err(cause) if !cause.is_parse() => tracing::debug!(%cause, "a connection broke off"),
        _ => drop(stopping.run_until_cancelled(linger(client.stream, patience)).await),
    }
}

/// Closing with unread input resets the connection, and a client that is still sending would
/// never see why it was refused.
async fn linger(mut stream: TcpStream, patience: Duration) {
    let _ = stream.shutdown().await;
    let mut nowhere = tokio::io::sink();
    let _ = timeout(LINGER.min(patience), tokio::io::copy(&mut stream, &mut nowhere)).await;
}

/// A connection whose writes fail once the client has stopped reading.
struct Client {
    stream: TcpStream,
    patience: Duration,
    stalled: Option<Pin<Box<Sleep>>>,
}

impl AsyncRead for Client {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(context, buffer)
    }
}

impl AsyncWrite for Client {
    fn poll_write(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.stream).poll_write_vectored(context, slices);
        if written.is_ready() {
            self.stalled = None;
            return written;
        }
        let patience = self.patience;
        ready!(
            self.stalled.get_or_insert_with(|| Box::pin(sleep(patience))).as_mut().poll(context)
        );
        Poll::Ready(Err(io::ErrorKind::TimedOut.into()))
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}

//! More work than the service can take.

use super::raw::Connection;
use crate::support::{Launch, Server, synthetic_csv, wait_for};

/// A backtest that would outlast the tests' patience.
fn start_endless(server: &Server) -> Connection {
    let csv = synthetic_csv(3000);
    let path = "/backtest?from=2027-01-01&refit_days=1&step=1h&horizon=6h";
    let mut connection = Connection::post(server, path, csv.len());
    connection.send(csv.as_bytes());
    connection
}

fn first_answered(connections: &mut Vec<Connection>) -> Connection {
    let index = wait_for("a refusal", || connections.iter().position(Connection::is_answered));
    connections.swap_remove(index)
}

#[test]
fn a_burst_of_ordinary_requests_queues() {
    let server = Server::stateless();
    std::thread::scope(|scope| {
        for _ in 0..40 {
            scope.spawn(|| server.post("/forecast", synthetic_csv(15)).ok());
        }
    });
}

#[test]
fn a_full_queue_refuses_while_other_work_goes_on_and_hanging_up_frees_it() {
    let server =
        Launch::stateless().env("ELMCAST_MAX_QUEUE", "1").env("ELMCAST_THREADS", "1").serve();
    let mut backtests: Vec<_> = (0..4).map(|_| start_endless(&server)).collect();
    first_answered(&mut backtests).assert_answer(503, "retry-after: ");
    let small_backtest = || server.post("/backtest?model=naive", synthetic_csv(20));
    small_backtest().assert_problem(503, "ELMCAST_MAX_QUEUE");
    assert_eq!(server.get("/healthz").status, 200);
    assert_eq!(server.post("/forecast?model=naive", synthetic_csv(20)).status, 200);

    drop(backtests);
    wait_for("the backtests to stop", || (small_backtest().status == 200).then_some(()));
}

#[test]
fn a_computation_past_the_limit_is_stopped() {
    let server = Launch::stateless().env("ELMCAST_MAX_COMPUTE_SECONDS", "1").serve();
    start_endless(&server).assert_answer(413, "ELMCAST_MAX_COMPUTE_SECONDS");
}

#[test]
fn bodies_together_hold_bounded_memory() {
    const LARGEST: usize = 32 << 20;
    let server = Launch::stateless().env("ELMCAST_MAX_BODY_BYTES", LARGEST.to_string()).serve();
    let nearly_all = vec![b'0'; LARGEST - 1];
    let mut uploads: Vec<_> = (0..3)
        .map(|_| {
            let mut upload = Connection::post(&server, "/inspect", LARGEST);
            upload.send(&nearly_all);
            upload
        })
        .collect();
    first_answered(&mut uploads).assert_answer(503, "retry-after: ");
    assert_eq!(server.get("/healthz").status, 200);

    drop(uploads);
    wait_for("room", || (server.post("/inspect", synthetic_csv(20)).status == 200).then_some(()));
}

//! Every source on one loopback port, for `ELMCAST_SOURCES_URL`. It is strict: a request that the
//! source's own documents do not allow, or one past its limits, is a violation.

mod call;
mod europe;
mod others;
mod weather;
mod world;

use std::io::Write;
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard};

pub use call::{Call, Reply};
pub use world::World;

pub const DAY: i64 = 86_400;
pub const TOKEN: &str = "0a1b2c3d-secret-4e5f+6a7b";

type Fault = Box<dyn FnMut(&Call, Reply) -> Reply + Send>;

#[derive(Default)]
pub struct State {
    pub world: World,
    /// Seconds from the real time to the mock's.
    pub offset: i64,
    pub calls: Vec<Call>,
    pub violations: Vec<String>,
    /// Each may change the reply to any call.
    pub faults: Vec<Fault>,
    /// The cost of each call that a limit counts, by the limit's name.
    charges: Vec<(String, i64, f64)>,
}

pub struct Sources {
    pub url: String,
    state: Arc<Mutex<State>>,
}

impl Sources {
    pub fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let state = Arc::<Mutex<State>>::default();
        let shared = Arc::clone(&state);
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let state = Arc::clone(&shared);
                std::thread::spawn(move || answer(stream, &state));
            }
        });
        Self { url, state }
    }

    /// The one that a program gets unless its test gives it another.
    pub fn shared() -> &'static Self {
        static SHARED: LazyLock<Sources> = LazyLock::new(Sources::start);
        &SHARED
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    pub fn now(&self) -> i64 {
        self.state().now()
    }

    /// Those whose host and path contain `part`.
    pub fn calls(&self, part: &str) -> Vec<Call> {
        self.state().calls.iter().filter(|call| call.place.contains(part)).cloned().collect()
    }

    /// Changes the replies from places that contain `part`, until [`Self::mend`].
    pub fn fault(
        &self,
        part: &'static str,
        mut change: impl FnMut(&Call, Reply) -> Reply + Send + 'static,
    ) {
        let fault = move |call: &Call, reply| {
            if call.place.contains(part) { change(call, reply) } else { reply }
        };
        self.state().faults.push(Box::new(fault));
    }

    pub fn mend(&self) {
        self.state().faults.clear();
    }

    #[track_caller]
    pub fn assert_no_violation(&self) {
        let violations = self.state().violations.clone();
        assert!(violations.is_empty(), "{violations:#?}");
    }
}

impl State {
    pub fn now(&self) -> i64 {
        chrono::Utc::now().timestamp() + self.offset
    }

    /// What the calls of the last `seconds` have cost the limit `name`.
    pub fn spent(&self, name: &str, seconds: i64) -> f64 {
        let since = self.now() - seconds;
        self.charges.iter().filter(|it| it.0 == name && it.1 > since).map(|it| it.2).sum()
    }

    /// `limits` are pairs of calls and seconds.
    fn charge(&mut self, name: &str, cost: f64, limits: &[(f64, i64)]) -> Result<(), String> {
        self.charges.push((name.into(), self.now(), cost));
        match limits.iter().find(|(most, seconds)| self.spent(name, *seconds) > *most) {
            Some((most, seconds)) => Err(format!("over {most} calls in {seconds} s")),
            None => Ok(()),
        }
    }

    fn reply(&mut self, call: &Call) -> Result<Reply, String> {
        if !call.user_agent.starts_with("elmcast/") {
            return Err("no User-Agent".into());
        }
        match call.place.split_once('/').ok_or("no path")? {
            ("api.energy-charts.info", path) => europe::energy_charts(self, call, path),
            ("web-api.tp.entsoe.eu", "api") => europe::entsoe(self, call),
            ("api.energidataservice.dk", path) => europe::energi_data_service(self, call, path),
            ("api.octopus.energy", path) => others::octopus(self, call, path),
            ("aemo.com.au", path) => others::aemo_month(self, call, path),
            ("visualisations.aemo.com.au", "aemo/apps/api/report/5MIN") => {
                others::aemo_live(self, call)
            }
            ("mis.nyiso.com", path) => others::nyiso(self, call, path),
            (host, "v1/forecast") => weather::open_meteo(self, call, host),
            _ => Err("no such source".into()),
        }
    }
}

fn answer(mut stream: TcpStream, state: &Mutex<State>) {
    let Some(mut call) = Call::read(&stream) else { return };
    let reply = {
        let mut state = state.lock().unwrap();
        call.time = state.now();
        let reply = state.reply(&call).unwrap_or_else(|why| {
            state.violations.push(format!("{why}: {call:?}"));
            Reply::new(400, why)
        });
        state.calls.push(call.clone());
        state.faults.iter_mut().fold(reply, |reply, fault| fault(&call, reply))
    };
    std::thread::sleep(reply.delay);
    let _ = stream.write_all(&reply.bytes());
}

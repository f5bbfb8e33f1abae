//! The HTTP routes, and the connections that they are served on.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use std::{io, net};

use axum::body::{Body, to_bytes};
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::http::{Method, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Extension, Json, Router};
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use serde_json::{Value, json};
use tokio::net::TcpListener;
use tokio::runtime;
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};
use tower_http::cors::{Any, CorsLayer};
use tower_layer::Layer as _;

use super::health;
use super::request::{Answer, Code, Rejection, Request};
use super::shared::{Admitted, Shared};

/// Room for ten Merkle proofs of the greatest depth.
const LARGEST_BODY: usize = 32 << 10;
const SLOWEST_BODY: Duration = Duration::from_secs(30);
/// A connection that brings no request for this long is closed.
const LONGEST_IDLE: Duration = Duration::from_secs(10);
const MOST_CONNECTIONS: u64 = 10_000;
/// Open files that are kept for the journal and the gateway.
const SPARE_FILES: u64 = 64;

/// Whether a connection waits for the review of its request. Any other may be closed to make room.
#[derive(Clone, Default)]
struct IsWaiting(Arc<AtomicBool>);

pub fn serve(listener: net::TcpListener, shared: Arc<Shared>) -> io::Result<()> {
    // Any page may ask: a request carries no cookie, and proves its own right.
    let cors = CorsLayer::new()
        .allow_origin(Any)
        .allow_methods([Method::GET, Method::POST])
        .allow_headers([CONTENT_TYPE]);
    let unknown = async || Code::BadRequest.because("the routes are GET /health and POST /harvest");
    let routes = Router::new()
        .route("/health", get(health))
        .route("/metrics", get(metrics))
        .route("/harvest", post(harvest))
        .fallback(async move || (StatusCode::NOT_FOUND, unknown().await))
        .method_not_allowed_fallback(async move || {
            (StatusCode::METHOD_NOT_ALLOWED, unknown().await)
        })
        .layer(cors)
        .with_state(shared);
    listener.set_nonblocking(true)?;
    let runtime = runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    runtime.block_on(async { accept(TcpListener::from_std(listener)?, routes).await })
}

/// Connections that say nothing would use up the process's open files. So each has a time limit, and
/// when there is no room for a new one, the oldest that is idle gives way.
async fn accept(listener: TcpListener, routes: Router) -> io::Result<()> {
    let room = open_files()
        .saturating_sub(SPARE_FILES)
        .clamp(1, MOST_CONNECTIONS) as usize;
    let mut open = VecDeque::<(JoinHandle<_>, IsWaiting)>::new();
    loop {
        if open.len() >= room {
            open.retain(|(task, _)| !task.is_finished());
        }
        let idle = || {
            open.iter()
                .position(|(_, it)| !it.0.load(Ordering::Relaxed))
        };
        if open.len() > room
            && let Some((task, _)) = idle().and_then(|index| open.remove(index))
        {
            task.abort();
            task.await.ok();
        }
        let accepted = if open.len() > room {
            None
        } else {
            listener.accept().await.ok()
        };
        let Some((stream, _)) = accepted else {
            sleep(Duration::from_millis(50)).await;
            continue;
        };
        let is_waiting = IsWaiting::default();
        let service = TowerToHyperService::new(Extension(is_waiting.clone()).layer(routes.clone()));
        let connection = http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(LONGEST_IDLE)
            .serve_connection(TokioIo::new(stream), service);
        open.push_back((tokio::spawn(connection), is_waiting));
        // It gets to read its request before the next can push it out.
        tokio::task::yield_now().await;
    }
}

/// Raises the limit on open files as far as the system allows, and returns it.
#[cfg(unix)]
fn open_files() -> u64 {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

    let Rlimit { current, maximum } = getrlimit(Resource::Nofile);
    let wanted = maximum
        .unwrap_or(u64::MAX)
        .min(MOST_CONNECTIONS + SPARE_FILES);
    if current.is_some_and(|current| current < wanted) {
        setrlimit(
            Resource::Nofile,
            Rlimit {
                current: Some(wanted),
                maximum,
            },
        )
        .ok();
    }
    getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX)
}

#[cfg(not(unix))]
fn open_files() -> u64 {
    u64::MAX
}

async fn health(State(shared): State<Arc<Shared>>, uri: Uri) -> Answer<Json<Value>> {
    let recipient = (uri.query()).and_then(|it| it.strip_prefix("address=")?.parse().ok());
    Ok(Json(health::health(&shared, recipient)?))
}

async fn metrics(State(shared): State<Arc<Shared>>) -> Answer<impl IntoResponse> {
    let kind = [(
        CONTENT_TYPE,
        "application/openmetrics-text; version=1.0.0; charset=utf-8",
    )];
    Ok((kind, health::metrics(&shared)?))
}

async fn harvest(
    State(shared): State<Arc<Shared>>,
    Extension(is_waiting): Extension<IsWaiting>,
    body: Body,
) -> Answer<Json<Value>> {
    let request = read(body).await;
    let escrow = request.as_ref().ok().map(|it| it.escrow);
    let answer = async {
        let job = match shared.admit(request?)? {
            Admitted::UnderWay(hash) => return Ok(hash),
            Admitted::ToReview(job) => job,
        };
        let answer = shared.queue().add(job)?;
        shared.new_request.raise();
        is_waiting.0.store(true, Ordering::Relaxed);
        let answer = answer.await;
        is_waiting.0.store(false, Ordering::Relaxed);
        answer.map_err(|_| Code::Busy.because("too many requests are waiting"))?
    };
    let answer = answer.await;
    shared.monitor.answered(escrow, &answer);
    Ok(Json(json!({ "hash": answer? })))
}

async fn read(body: Body) -> Answer<Request> {
    let body = timeout(SLOWEST_BODY, to_bytes(body, LARGEST_BODY))
        .await
        .map_err(|_| Code::BadRequest.because("the request came too slowly"))?
        .map_err(|_| Code::TooLarge.because(format_args!("the limit is {LARGEST_BODY} bytes")))?;
    Request::parse(&body)
}

impl IntoResponse for Rejection {
    fn into_response(self) -> Response {
        let status = match self.code {
            Code::BadRequest => StatusCode::BAD_REQUEST,
            Code::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            Code::NotServed => StatusCode::FORBIDDEN,
            Code::BadProof
            | Code::WouldFail
            | Code::WouldQueue
            | Code::TooSmall
            | Code::TooLate
            | Code::TooDear
            | Code::Unpayable => StatusCode::UNPROCESSABLE_ENTITY,
            Code::TooSoon => StatusCode::TOO_MANY_REQUESTS,
            Code::Busy | Code::BudgetSpent | Code::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
        };
        (status, Json(self)).into_response()
    }
}

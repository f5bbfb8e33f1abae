//! The HTTP routes.

use std::sync::Arc;
use std::sync::mpsc::SyncSender;
use std::time::Duration;
use std::{io, net};

use axum::body::{Body, to_bytes};
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::http::{Method, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use serde_json::{Value, json};
use tokio::net::TcpListener;
use tokio::runtime;
use tokio::sync::oneshot;
use tokio::time::timeout;
use tower_http::cors::{Any, CorsLayer};

use super::request::{Answer, Code, Rejection, Request};
use super::shared::Shared;

/// Room for ten Merkle proofs of the greatest depth.
const LARGEST_BODY: usize = 32 << 10;
const SLOWEST_BODY: Duration = Duration::from_secs(30);

/// A request, and where its answer goes.
pub type Job = (Request, oneshot::Sender<Answer<String>>);

type App = State<(Arc<Shared>, SyncSender<Job>)>;

pub fn serve(
    listener: net::TcpListener,
    shared: Arc<Shared>,
    jobs: SyncSender<Job>,
) -> io::Result<()> {
    // Any page may ask: a request carries no cookie, and proves its own right.
    let cors = CorsLayer::new()
        .allow_origin(Any)
        .allow_methods([Method::GET, Method::POST])
        .allow_headers([CONTENT_TYPE]);
    let unknown = async || Code::BadRequest.because("the routes are GET /health and POST /harvest");
    let routes = Router::new()
        .route("/health", get(health))
        .route("/harvest", post(harvest))
        .fallback(async move || (StatusCode::NOT_FOUND, unknown().await))
        .method_not_allowed_fallback(async move || {
            (StatusCode::METHOD_NOT_ALLOWED, unknown().await)
        })
        .layer(cors)
        .with_state((shared, jobs));
    listener.set_nonblocking(true)?;
    let runtime = runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    runtime.block_on(async { axum::serve(TcpListener::from_std(listener)?, routes).await })
}

async fn health(State((shared, _)): App) -> Answer<Json<Value>> {
    let journal = shared.journal();
    let left = shared.budget_left(&journal)?;
    let ranges = shared.policy.escrows.ranges();
    let escrows = ranges.map(|ids| [ids.start().to_string(), ids.end().to_string()]);
    Ok(Json(json!({
        "ok": left >= shared.usual_fee() && shared.trouble().is_none(),
        "contract": shared.contract,
        "escrows": escrows.collect::<Vec<_>>(),
        "budgetLeft": left,
        "underWay": journal.under_way().count(),
    })))
}

async fn harvest(State((_, jobs)): App, body: Body) -> Answer<Json<Value>> {
    let body = timeout(SLOWEST_BODY, to_bytes(body, LARGEST_BODY))
        .await
        .map_err(|_| Code::BadRequest.because("the request came too slowly"))?
        .map_err(|_| Code::TooLarge.because(format_args!("the limit is {LARGEST_BODY} bytes")))?;
    let (reply, answer) = oneshot::channel();
    let busy = || Code::Busy.because("too many requests are waiting");
    (jobs.try_send((Request::parse(&body)?, reply))).map_err(|_| busy())?;
    let hash = answer.await.map_err(|_| busy())??;
    Ok(Json(json!({ "hash": hash })))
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

//! HTTP: who may ask, and how much they may send.

use std::net::{IpAddr, Ipv4Addr, TcpListener};
use std::sync::Arc;

use anyhow::{Context as _, Result, anyhow};
use axum::Router;
use axum::body::Bytes;
use axum::extract::{DefaultBodyLimit, FromRequest, Multipart, Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, Method, StatusCode, header};
use axum::response::{Html, IntoResponse, Redirect, Response};

use crate::address::Fields;
use crate::app::{App, Posted, Reply};
use crate::pages;
use crate::program::Program;

const LARGEST_UPLOAD: usize = 100_000_000;
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; font-src data:; \
    img-src data:; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

/// A socket on loopback, and the secret that every address must start with.
pub struct Server {
    listener: TcpListener,
    site: Arc<Site>,
}

/// A cookie would go to every port of this machine, so the secret is in the path.
struct Site {
    secret: String,
    app: App,
}

impl Server {
    /// Starts to listen. Port 0 is any free one.
    ///
    /// # Errors
    /// When the port is taken.
    pub fn bind(port: u16, program: Program) -> Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port));
        let listener = listener
            .with_context(|| format!("cannot listen on port {port}; --port 0 takes a free one"))?;
        let mut secret = [0; 16];
        getrandom::fill(&mut secret).map_err(|error| anyhow!("cannot make a secret: {error}"))?;
        let secret = format!("{:032x}", u128::from_le_bytes(secret));
        Ok(Self {
            listener,
            site: Arc::new(Site {
                secret,
                app: App::new(program),
            }),
        })
    }

    /// The address of the first page.
    ///
    /// # Errors
    /// When the system does not tell the port.
    pub fn address(&self) -> Result<String> {
        Ok(format!(
            "http://{}/{}/",
            self.listener.local_addr()?,
            self.site.secret
        ))
    }

    /// Answers until the process ends.
    ///
    /// # Errors
    /// When the socket fails.
    pub fn run(self) -> Result<()> {
        self.listener.set_nonblocking(true)?;
        let router = Router::new()
            .fallback(answer)
            .layer(DefaultBodyLimit::max(LARGEST_UPLOAD));
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        Ok(runtime.block_on(async {
            axum::serve(
                tokio::net::TcpListener::from_std(self.listener)?,
                router.with_state(self.site),
            )
            .await
        })?)
    }
}

async fn answer(State(site): State<Arc<Site>>, request: Request) -> impl IntoResponse {
    let headers = [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::REFERRER_POLICY, "same-origin"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    (headers, admit(site, request).await)
}

type Refusal = (StatusCode, String);

async fn admit(site: Arc<Site>, request: Request) -> Result<Response, Refusal> {
    let forbidden = |cause: &str| (StatusCode::FORBIDDEN, format!("Refused: {cause}.\n"));
    check_sender(request.headers()).map_err(forbidden)?;
    let path = request.uri().path().trim_start_matches('/');
    let (secret, page) = path.split_once('/').map_or((path, None), |(secret, page)| {
        (secret, Some(page.to_owned()))
    });
    if !is_same(secret, &site.secret) {
        return Err(forbidden(
            "use the whole address that `serve` printed, which is new each time it starts",
        ));
    }
    let Some(page) = page else {
        return Ok(Redirect::to(&format!("/{secret}/")).into_response());
    };
    let query = Fields::parse(request.uri().query().unwrap_or_default().as_bytes());
    let posted = match *request.method() {
        Method::GET | Method::HEAD => None,
        Method::POST => Some(read_form(request).await?),
        _ => return Err((StatusCode::METHOD_NOT_ALLOWED, String::new())),
    };
    let reply =
        tokio::task::spawn_blocking(move || pages::answer(&site.app, &page, &query, posted)).await;
    Ok(
        match reply.map_err(|_| {
            (
                StatusCode::INTERNAL_SERVER_ERROR,
                "This page failed.\n".into(),
            )
        })? {
            Reply::Page(status, page) => (status, Html(page.into_string())).into_response(),
            Reply::Redirect(address) => Redirect::to(&address).into_response(),
            Reply::Asset(media, text) => ([(header::CONTENT_TYPE, media)], text).into_response(),
            Reply::Download(name, bytes) => {
                let safe = name.replace(
                    |letter: char| !letter.is_ascii_alphanumeric() && !"._-".contains(letter),
                    "_",
                );
                (
                    [(
                        header::CONTENT_DISPOSITION,
                        format!("attachment; filename=\"{safe}\""),
                    )],
                    bytes,
                )
                    .into_response()
            }
        },
    )
}

/// Any port will do, since a tunnel may change it.
fn check_sender(headers: &HeaderMap) -> Result<(), &'static str> {
    let host = headers
        .get(header::HOST)
        .and_then(|host| host.to_str().ok())
        .filter(|host| !host.contains('@'));
    let is_loopback = |host: &Authority| {
        host.host().eq_ignore_ascii_case("localhost")
            || host
                .host()
                .trim_matches(['[', ']'])
                .parse()
                .is_ok_and(|ip: IpAddr| ip.is_loopback())
    };
    let host = host
        .and_then(|host| host.parse().ok())
        .filter(is_loopback)
        .ok_or("the Host is not loopback")?;
    let mut origins = headers.get_all(header::ORIGIN).iter();
    origins
        .all(|origin| *origin == format!("http://{host}"))
        .then_some(())
        .ok_or("the request comes from another Origin")
}

/// Takes as long wherever they first differ.
fn is_same(given: &str, secret: &str) -> bool {
    given.len() == secret.len()
        && given
            .bytes()
            .zip(secret.bytes())
            .fold(0, |unlike, (a, b)| unlike | (a ^ b))
            == 0
}

async fn read_form(request: Request) -> Result<Posted, Refusal> {
    let refusal = |status, cause: String| match status {
        StatusCode::PAYLOAD_TOO_LARGE => (
            status,
            format!(
                "A page may send {} MB at most. Name a larger file in a scenario, and run that.\n",
                LARGEST_UPLOAD / 1_000_000
            ),
        ),
        _ => (status, cause),
    };
    let [length, media] = [header::CONTENT_LENGTH, header::CONTENT_TYPE].map(|name| {
        request
            .headers()
            .get(name)
            .and_then(|value| value.to_str().ok())
            .unwrap_or_default()
    });
    if length
        .parse()
        .is_ok_and(|length: usize| length > LARGEST_UPLOAD)
    {
        return Err(refusal(StatusCode::PAYLOAD_TOO_LARGE, String::new()));
    }
    let mut posted = Posted::default();
    if !media.starts_with("multipart/") {
        let body = Bytes::from_request(request, &()).await;
        posted.fields =
            Fields::parse(&body.map_err(|error| refusal(error.status(), error.body_text()))?);
        return Ok(posted);
    }
    let mut parts = Multipart::from_request(request, &())
        .await
        .map_err(|error| (error.status(), error.body_text()))?;
    let broken = |error: axum::extract::multipart::MultipartError| {
        refusal(error.status(), error.body_text())
    };
    while let Some(part) = parts.next_field().await.map_err(broken)? {
        let name = part.name().unwrap_or_default().to_owned();
        match part.file_name().map(String::from) {
            Some(file) if file.is_empty() => {}
            Some(file) => {
                posted.file = Some((file, part.bytes().await.map_err(broken)?[..].into()))
            }
            None => posted
                .fields
                .0
                .push((name, part.text().await.map_err(broken)?)),
        }
    }
    Ok(posted)
}

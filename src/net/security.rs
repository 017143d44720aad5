//! PCEPS (RFC 8253) and the keys for TCP-MD5. Secrets are read from their files here, and go nowhere else.
//!
//! TLS is strict. A speaker that has a certificate speaks nothing but TLS, whether it dials or is dialled, and each
//! end checks the other's certificate against the CA.

use std::fs::File;
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use ipnet::IpNet;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::timeout;
use tokio_rustls::rustls::client::verify_server_name;
use tokio_rustls::rustls::crypto::ring;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName};
use tokio_rustls::rustls::server::{ParsedCertificate, WebPkiClientVerifier};
use tokio_rustls::rustls::{ClientConfig, RootCertStore, ServerConfig};
use tokio_rustls::{TlsAcceptor, TlsConnector};

use super::md5::{self, MAX_KEY, Md5Key};
use super::stream::{Stream, linger};
use crate::pcep::{Body, ErrorCode, Message, MessageKind};
use crate::ted::{Credentials, TlsFiles};
use crate::text::{read_bytes, safe_path};

/// StartTLSWait (§3.3). The handshake is given as long again.
const TLS_TIMEOUT: Duration = Duration::from_secs(60);
/// The most bytes that are read from a file of keys or certificates.
const MAX_FILE_SIZE: u64 = 1 << 20;
const UTF8_BOM: &[u8] = b"\xef\xbb\xbf";

#[derive(Debug, thiserror::Error)]
#[error("cannot use {}: {why}", safe_path(path))]
pub struct SecurityError {
    path: PathBuf,
    why: String,
}

/// It has no `Debug`, so that it cannot end up in a log.
#[derive(Clone, Default)]
pub struct Security {
    tls: Option<TlsRoles>,
    pub(super) md5: Vec<Md5Key>,
}

/// The TLS configuration for incoming and for outgoing connections.
#[derive(Clone)]
struct TlsRoles {
    acceptor: TlsAcceptor,
    connector: TlsConnector,
}

impl Security {
    /// Reads the files that `credentials` names. Relative paths start at `folder`.
    pub fn load(credentials: &Credentials, folder: &Path) -> Result<Self, SecurityError> {
        let mut security = Self::default();
        if let Some(tls) = &credentials.tls {
            let files = TlsFiles { cert: folder.join(&tls.cert), key: folder.join(&tls.key), ca: folder.join(&tls.ca) };
            security.tls = Some(load_tls(&files)?);
        }
        for (peers, file) in &credentials.md5 {
            security.md5.push(load_md5_key(*peers, &folder.join(file))?);
        }
        Ok(security)
    }

    pub fn is_tls(&self) -> bool {
        self.tls.is_some()
    }

    /// Opens a blocking connection without TLS, signed with the MD5 keys.
    pub fn connect(
        &self,
        to: SocketAddr,
        from: Option<IpAddr>,
        time_limit: Duration,
    ) -> io::Result<std::net::TcpStream> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let stream = runtime.block_on(self.connect_signed(to, from, time_limit))?;
        stream.set_nonblocking(false)?;
        Ok(stream)
    }

    async fn connect_signed(
        &self,
        to: SocketAddr,
        from: Option<IpAddr>,
        time_limit: Duration,
    ) -> io::Result<std::net::TcpStream> {
        let socket = md5::socket(to, &self.md5)?;
        if let Some(from) = from {
            socket.bind(SocketAddr::new(from, 0))?;
        }

        match timeout(time_limit, socket.connect(to)).await {
            Ok(connected) => connected?.into_std(),
            Err(_) => Err(io::Error::new(
                io::ErrorKind::TimedOut,
                "there is no answer; check that the peer is up and has the same TCP-MD5 key",
            )),
        }
    }

    /// Starts TLS on an outgoing connection, if TLS is configured. The server's certificate must name `peer`.
    pub(super) async fn as_client(&self, mut stream: TcpStream, peer: IpAddr) -> io::Result<Box<dyn Stream>> {
        let Some(tls) = &self.tls else { return Ok(Box::new(stream)) };
        start_tls(&mut stream).await?;

        let handshake = tls.connector.connect(ServerName::from(peer), stream);
        let stream = timeout(TLS_TIMEOUT, handshake).await?.map_err(tls_error)?;
        Ok(Box::new(stream))
    }

    /// Starts TLS on an incoming connection, if TLS is configured. With `expected`, the client's certificate must name
    /// that address.
    pub(super) async fn as_server(
        &self,
        mut stream: TcpStream,
        expected: Option<IpAddr>,
    ) -> io::Result<Box<dyn Stream>> {
        let Some(tls) = &self.tls else { return Ok(Box::new(stream)) };
        start_tls(&mut stream).await?;
        let stream = timeout(TLS_TIMEOUT, tls.acceptor.accept(stream)).await?.map_err(tls_error)?;

        let (_, connection) = stream.get_ref();
        if let Some(address) = expected
            && let Some([certificate, ..]) = connection.peer_certificates()
        {
            let parsed = ParsedCertificate::try_from(certificate).map_err(tls_error)?;
            verify_server_name(&parsed, &address.into()).map_err(tls_error)?;
        }
        Ok(Box::new(stream))
    }
}

fn tls_error(error: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!("TLS failed: {error}"))
}

fn file_error(path: &Path, why: impl ToString) -> SecurityError {
    SecurityError { path: path.into(), why: why.to_string() }
}

/// Returns the contents of a file, without a byte order mark.
fn read_file(path: &Path) -> Result<Vec<u8>, SecurityError> {
    let file = File::open(path).map_err(|error| file_error(path, error))?;
    let bytes = read_bytes(io::Read::take(file, MAX_FILE_SIZE), None).map_err(|error| file_error(path, error))?;
    Ok(bytes.strip_prefix(UTF8_BOM).unwrap_or(&bytes).to_vec())
}

fn load_md5_key(peers: IpNet, path: &Path) -> Result<Md5Key, SecurityError> {
    let contents = read_file(path)?;
    let secret = contents.trim_ascii_end();
    if secret.is_empty() || secret.len() > MAX_KEY {
        return Err(file_error(path, format!("a TCP-MD5 key must have 1 to {MAX_KEY} bytes")));
    }
    Ok(Md5Key { peers: peers.trunc(), secret: secret.to_vec() })
}

fn load_certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>, SecurityError> {
    let pem = read_file(path)?;
    let parsed: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(&pem).collect();
    match parsed {
        Ok(certificates) if !certificates.is_empty() => Ok(certificates),
        _ => Err(file_error(path, "it contains no PEM certificate")),
    }
}

/// Builds both TLS roles from one certificate. The PEM parser's error could quote a line of a key, so the error that
/// is returned only says what is missing.
fn load_tls(files: &TlsFiles) -> Result<TlsRoles, SecurityError> {
    let chain = load_certificates(&files.cert)?;
    let key = PrivateKeyDer::from_pem_slice(&read_file(&files.key)?)
        .map_err(|_| file_error(&files.key, "it contains no unencrypted PEM private key"))?;
    let mut roots = RootCertStore::empty();
    for certificate in load_certificates(&files.ca)? {
        roots.add(certificate).map_err(|error| file_error(&files.ca, error))?;
    }

    #[allow(deprecated, reason = "the provider with post-quantum key exchange needs more build tools than cargo")]
    let provider = Arc::new(ring::default_provider());
    let verifier = WebPkiClientVerifier::builder_with_provider(Arc::new(roots.clone()), provider.clone())
        .build()
        .map_err(|error| file_error(&files.ca, error))?;

    let server = ServerConfig::builder_with_provider(provider.clone())
        .with_safe_default_protocol_versions()
        .and_then(|server| server.with_client_cert_verifier(verifier).with_single_cert(chain.clone(), key.clone_key()))
        .map_err(|error| file_error(&files.key, error))?;
    let client = ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .and_then(|client| client.with_root_certificates(roots).with_client_auth_cert(chain, key))
        .map_err(|error| file_error(&files.key, error))?;

    Ok(TlsRoles { acceptor: Arc::new(server).into(), connector: Arc::new(client).into() })
}

/// Exchanges StartTLS messages. Anything else from the peer ends the connection (§3.2).
async fn start_tls(stream: &mut TcpStream) -> io::Result<()> {
    send(stream, &Message::of(MessageKind::START_TLS, [])).await?;

    let mut header = [0; 4];
    let Ok(read) = timeout(TLS_TIMEOUT, stream.read_exact(&mut header)).await else {
        return refuse(stream, ErrorCode::NO_START_TLS, "the peer sent no StartTLS").await;
    };
    read?;

    // StartTLS is a common header and nothing more.
    let [version_and_flags, kind, length @ ..] = header;
    let is_bare_header = version_and_flags >> 5 == 1 && u16::from_be_bytes(length) == 4;
    match MessageKind(kind) {
        MessageKind::START_TLS if is_bare_header => Ok(()),
        MessageKind::ERROR => Err(io::Error::other("the peer refused TLS")),
        MessageKind::OPEN => {
            refuse(stream, ErrorCode::INVALID_OPEN, "the peer uses plain PCEP, but TLS is required").await
        }
        _ => refuse(stream, ErrorCode::NOT_START_TLS, "the peer sent something other than StartTLS").await,
    }
}

/// Sends a PCErr and closes the connection. Always returns an error: `reason`, unless sending fails.
async fn refuse(stream: &mut TcpStream, code: ErrorCode, reason: &'static str) -> io::Result<()> {
    send(stream, &Message::of(MessageKind::ERROR, [Body::Error { code, tlvs: Vec::new() }])).await?;
    linger(stream).await;
    Err(io::Error::other(reason))
}

async fn send(stream: &mut TcpStream, message: &Message) -> io::Result<()> {
    let bytes = message.encode().map_err(io::Error::other)?;
    stream.write_all(&bytes).await
}

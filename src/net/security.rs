//! PCEPS (RFC 8253) and the keys for TCP-MD5. Secrets are read from their files here, and go nowhere else.
//!
//! TLS is strict. A speaker that has a certificate speaks nothing but TLS, whether it dials or is dialled, and each
//! end checks the other's certificate against the CA.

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

use super::md5::MAX_KEY;
use super::stream::{Stream, linger};
use crate::pcep::{Body, ErrorCode, Message, MessageKind};
use crate::ted::{Credentials, TlsFiles};
use crate::text::{read_bytes, safe_path};

/// StartTLSWait (§3.3). The handshake is given as long again.
const WAIT: Duration = Duration::from_secs(60);

#[derive(Debug, thiserror::Error)]
#[error("cannot use {}: {why}", safe_path(path))]
pub struct SecurityError {
    path: PathBuf,
    why: String,
}

/// It has no `Debug`, so that it cannot end up in a log.
#[derive(Clone, Default)]
pub struct Security {
    tls: Option<(TlsAcceptor, TlsConnector)>,
    pub(super) md5: Vec<(IpNet, Vec<u8>)>,
}

fn fault(path: &Path, why: impl ToString) -> SecurityError {
    SecurityError { path: path.into(), why: why.to_string() }
}

fn read(path: &Path) -> Result<Vec<u8>, SecurityError> {
    let bytes =
        std::fs::File::open(path).map_err(Into::into).and_then(|file| read_bytes(io::Read::take(file, 1 << 20), None));
    bytes
        .map(|bytes| bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&bytes).to_vec())
        .map_err(|error| fault(path, error))
}

impl Security {
    /// Relative paths start at `folder`.
    pub fn load(credentials: &Credentials, folder: &Path) -> Result<Self, SecurityError> {
        let key = |(peers, file): &(IpNet, PathBuf)| match read(&folder.join(file))?.trim_ascii_end() {
            key if (1..=MAX_KEY).contains(&key.len()) => Ok((peers.trunc(), key.to_vec())),
            _ => Err(fault(&folder.join(file), format!("a TCP-MD5 key must have 1 to {MAX_KEY} bytes"))),
        };
        let files = credentials.tls.as_ref().map(|tls| TlsFiles {
            cert: folder.join(&tls.cert),
            key: folder.join(&tls.key),
            ca: folder.join(&tls.ca),
        });
        Ok(Self {
            tls: files.as_ref().map(load_tls).transpose()?,
            md5: credentials.md5.iter().map(key).collect::<Result<_, _>>()?,
        })
    }

    pub fn is_tls(&self) -> bool {
        self.tls.is_some()
    }

    /// A plain, blocking connection that is signed with the MD5 keys.
    pub fn connect(&self, to: SocketAddr, from: Option<IpAddr>, patience: Duration) -> io::Result<std::net::TcpStream> {
        let dial = async {
            let socket = super::md5::socket(to, &self.md5)?;
            from.map_or(Ok(()), |from| socket.bind((from, 0).into()))?;
            let silence = |_| {
                io::Error::new(
                    io::ErrorKind::TimedOut,
                    "there is no answer; check that the peer is up and has the same TCP-MD5 key",
                )
            };
            timeout(patience, socket.connect(to)).await.map_err(silence)??.into_std()
        };
        let stream = tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(dial)?;
        stream.set_nonblocking(false).map(|()| stream)
    }

    /// The server's certificate must name the address that was dialled.
    pub(super) async fn as_client(&self, mut stream: TcpStream, peer: IpAddr) -> io::Result<Box<dyn Stream>> {
        let Some((_, connector)) = &self.tls else { return Ok(Box::new(stream)) };
        start_tls(&mut stream).await?;
        Ok(Box::new(timeout(WAIT, connector.connect(ServerName::from(peer), stream)).await?.map_err(failed)?))
    }

    /// With `expected`, the client's certificate must name that address.
    pub(super) async fn as_server(
        &self,
        mut stream: TcpStream,
        expected: Option<IpAddr>,
    ) -> io::Result<Box<dyn Stream>> {
        let Some((acceptor, _)) = &self.tls else { return Ok(Box::new(stream)) };
        start_tls(&mut stream).await?;
        let stream = timeout(WAIT, acceptor.accept(stream)).await?.map_err(failed)?;
        if let Some((address, certificate)) =
            expected.zip(stream.get_ref().1.peer_certificates().and_then(<[_]>::first))
        {
            ParsedCertificate::try_from(certificate)
                .and_then(|parsed| verify_server_name(&parsed, &address.into()))
                .map_err(failed)?;
        }
        Ok(Box::new(stream))
    }
}

fn failed(error: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!("TLS failed: {error}"))
}

/// A parser's own error could quote a line of a key, so only what is missing is said.
fn load_tls(files: &TlsFiles) -> Result<(TlsAcceptor, TlsConnector), SecurityError> {
    let certificates = |path: &Path| match CertificateDer::pem_slice_iter(&read(path)?).collect::<Result<Vec<_>, _>>() {
        Ok(found) if !found.is_empty() => Ok(found),
        _ => Err(fault(path, "it contains no PEM certificate")),
    };
    let (chain, mut roots) = (certificates(&files.cert)?, RootCertStore::empty());
    let key = PrivateKeyDer::from_pem_slice(&read(&files.key)?)
        .map_err(|_| fault(&files.key, "it contains no unencrypted PEM private key"))?;
    certificates(&files.ca)?.into_iter().try_for_each(|ca| roots.add(ca)).map_err(|error| fault(&files.ca, error))?;
    #[allow(deprecated, reason = "the provider with post-quantum key exchange needs more build tools than cargo")]
    let provider = Arc::new(ring::default_provider());
    let verifier = WebPkiClientVerifier::builder_with_provider(Arc::new(roots.clone()), provider.clone())
        .build()
        .map_err(|error| fault(&files.ca, error))?;
    let server = ServerConfig::builder_with_provider(provider.clone())
        .with_safe_default_protocol_versions()
        .and_then(|server| server.with_client_cert_verifier(verifier).with_single_cert(chain.clone(), key.clone_key()));
    let client = ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .and_then(|client| client.with_root_certificates(roots).with_client_auth_cert(chain, key));
    let (server, client) = server.and_then(|server| Ok((server, client?))).map_err(|error| fault(&files.key, error))?;
    Ok((Arc::new(server).into(), Arc::new(client).into()))
}

/// Each end sends StartTLS, and anything else in its place ends the connection (§3.2).
async fn start_tls(stream: &mut TcpStream) -> io::Result<()> {
    stream.write_all(&Message::of(MessageKind::START_TLS, []).encode().map_err(io::Error::other)?).await?;
    let mut header = [0; 4];
    let (code, why) =
        match timeout(WAIT, stream.read_exact(&mut header)).await.map(|read| read.map(|_| MessageKind(header[1]))) {
            Ok(Ok(MessageKind::START_TLS)) if header[0] >> 5 == 1 && header[2..] == [0, 4] => return Ok(()),
            Ok(Ok(MessageKind::ERROR)) => return Err(io::Error::other("the peer refused TLS")),
            Ok(Ok(MessageKind::OPEN)) => (ErrorCode::INVALID_OPEN, "the peer uses plain PCEP, but TLS is required"),
            Ok(Ok(_)) => (ErrorCode::NOT_START_TLS, "the peer sent something other than StartTLS"),
            Ok(Err(error)) => return Err(error),
            Err(_) => (ErrorCode::NO_START_TLS, "the peer sent no StartTLS"),
        };
    stream
        .write_all(
            &Message::of(MessageKind::ERROR, [Body::Error { code, tlvs: Vec::new() }])
                .encode()
                .map_err(io::Error::other)?,
        )
        .await?;
    linger(stream).await;
    Err(io::Error::other(why))
}

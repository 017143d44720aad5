//! A connection's bytes, with or without TLS, and how it is closed.

use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt};
use tokio::time::timeout;

/// How long a connection that is being closed may take to deliver its last messages.
pub const LINGER: Duration = Duration::from_secs(1);

pub trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}
impl<S: AsyncRead + AsyncWrite + Send + Unpin> Stream for S {}

/// Closes our side and discards the remaining input. To close with input unread would reset the connection, and
/// the peer could lose our last message.
pub async fn linger(stream: &mut impl Stream) {
    let close = async {
        stream.shutdown().await?;
        tokio::io::copy(stream, &mut tokio::io::sink()).await
    };
    let _ = timeout(LINGER, close).await;
}

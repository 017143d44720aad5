//! TCP-MD5 (RFC 2385), which only the kernel can do, and no well-kept crate asks it to.

use std::io;

use ipnet::IpNet;
use tokio::net::TcpSocket;

/// The kernel's TCP_MD5SIG_MAXKEYLEN.
pub const MAX_KEY: usize = 80;

/// Signs, and insists on signatures, for every peer in `peers`. An empty key removes the one that they had.
#[cfg(target_os = "linux")]
pub fn set_key(socket: &impl std::os::fd::AsRawFd, peers: IpNet, key: &[u8]) -> io::Result<()> {
    const TCP_MD5SIG_EXT: libc::c_int = 32;
    const FLAG_PREFIX: u8 = 1;
    // struct tcp_md5sig: a sockaddr_storage of 128 bytes, flags, prefix length, key length, interface index, key.
    let mut option = [0_u8; 128 + 8 + MAX_KEY];
    let (family, at, address) = match peers {
        IpNet::V4(net) => (libc::AF_INET, 4, net.addr().octets().to_vec()),
        IpNet::V6(net) => (libc::AF_INET6, 8, net.addr().octets().to_vec()),
    };
    option[..2].copy_from_slice(&(family as u16).to_ne_bytes());
    option[at..at + address.len()].copy_from_slice(&address);
    option[128..130].copy_from_slice(&[FLAG_PREFIX, peers.prefix_len()]);
    option[130..132].copy_from_slice(&(key.len() as u16).to_ne_bytes());
    option.get_mut(136..136 + key.len()).ok_or(io::ErrorKind::InvalidInput)?.copy_from_slice(key);
    // SAFETY: the descriptor is open for as long as `socket` is borrowed, and the kernel only reads, at any
    // alignment, as many bytes as `option` has.
    #[allow(unsafe_code)]
    let result = unsafe {
        libc::setsockopt(
            socket.as_raw_fd(),
            libc::IPPROTO_TCP,
            TCP_MD5SIG_EXT,
            option.as_ptr().cast(),
            option.len() as libc::socklen_t,
        )
    };
    match (result, io::Error::last_os_error()) {
        (0, _) => Ok(()),
        (_, error) => Err(io::Error::new(error.kind(), format!("the kernel rejected TCP-MD5: {error}"))),
    }
}

#[cfg(not(target_os = "linux"))]
pub fn set_key<S>(_: &S, _: IpNet, _: &[u8]) -> io::Result<()> {
    Err(io::Error::new(io::ErrorKind::Unsupported, "TCP-MD5 is supported on Linux only"))
}

/// A socket of the family of `address`, with the keys of that family set.
pub fn socket(address: std::net::SocketAddr, keys: &[(IpNet, Vec<u8>)]) -> io::Result<TcpSocket> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    keys.iter()
        .filter(|(peers, _)| peers.addr().is_ipv4() == address.is_ipv4())
        .try_for_each(|(peers, key)| set_key(&socket, *peers, key))?;
    Ok(socket)
}

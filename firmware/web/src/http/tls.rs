//! The front door's certificate.

use rustls::ServerConfig;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use std::path::Path;
use std::sync::Arc;

/// The server's TLS configuration: its certificate and key.
#[derive(Clone)]
pub struct Tls(pub(super) Arc<ServerConfig>);

impl Tls {
    /// The cryptography provider for rustls.
    #[allow(deprecated, reason = "ring has no post-quantum key exchange, but builds for the Pi with only a C compiler")]
    pub fn crypto() -> Arc<CryptoProvider> {
        rustls::crypto::ring::default_provider().into()
    }

    /// Loads a certificate, which its chain may follow, and its key. Both are PEM files, and may be the same one.
    pub fn load(certificate: &Path, key: &Path) -> Result<Self, String> {
        let unusable = |path: &Path, what, cause: &dyn std::fmt::Display| {
            format!("{}: no {what} in PEM form can be read from it: {cause}", path.display())
        };
        let chain = CertificateDer::pem_file_iter(certificate).and_then(Iterator::collect::<Result<Vec<_>, _>>);
        let chain = chain.map_err(|error| unusable(certificate, "certificate", &error))?;
        if chain.is_empty() {
            return Err(unusable(certificate, "certificate", &"it has no BEGIN CERTIFICATE line"));
        }
        let secret = PrivateKeyDer::from_pem_file(key).map_err(|error| unusable(key, "unencrypted key", &error))?;
        let config = ServerConfig::builder_with_provider(Self::crypto())
            .with_safe_default_protocol_versions()
            .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, secret));
        let config = config.map_err(|error| {
            format!("{} and {} do not work together: {error}", certificate.display(), key.display())
        })?;
        Ok(Self(Arc::new(config)))
    }
}

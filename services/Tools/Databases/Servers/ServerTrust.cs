using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Parley.Tools.Databases.Servers;

/// <summary>Judges a server's certificate. The drivers cannot, as they know the address and not the name.</summary>
internal sealed class ServerTrust(ServerLogin login, string? authorities)
{
    public const int MaxPemLength = 256 * 1024;

    private static readonly Oid ServerAuthentication = new("1.3.6.1.5.5.7.3.1");

    public static bool IsPem(string text)
    {
        try
        {
            var certificates = new X509Certificate2Collection();
            certificates.ImportFromPem(text.Length <= MaxPemLength ? text : "");
            return certificates.Count > 0;
        }
        catch (CryptographicException)
        {
            return false;
        }
    }

    /// <summary>Naming an authority asks for a check against it, so that it is never ignored in silence.</summary>
    public TlsMode Mode => authorities is not null && login.Tls < TlsMode.VerifyCa ? TlsMode.VerifyCa : login.Tls;

    public RemoteCertificateValidationCallback Accepts => (_, certificate, presented, _) =>
        Mode < TlsMode.VerifyCa || (certificate is X509Certificate2 own && IsTrusted(own, presented));

    private bool IsTrusted(X509Certificate2 certificate, X509Chain? presented)
    {
        using var chain = new X509Chain();
        var policy = chain.ChainPolicy;

        // Both would fetch from addresses that the certificate names, past the egress guard.
        (policy.RevocationMode, policy.DisableCertificateDownloads) = (X509RevocationMode.NoCheck, true);
        policy.ApplicationPolicy.Add(ServerAuthentication);
        policy.ExtraStore.AddRange(presented?.ChainPolicy.ExtraStore ?? []);
        if (authorities is not null)
        {
            policy.TrustMode = X509ChainTrustMode.CustomRootTrust;
            policy.CustomTrustStore.ImportFromPem(authorities);
        }

        return chain.Build(certificate) && (Mode is TlsMode.VerifyCa || certificate.MatchesHostname(login.Host));
    }
}

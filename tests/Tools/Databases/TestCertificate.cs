using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Parley.Tests.Tools.Databases;

/// <summary>A self-signed certificate for a name that only a fake resolver knows.</summary>
internal static class TestCertificate
{
    public const string Host = "db.test";

    public static X509Certificate2 Value { get; } = Create();

    public static string Pem => Value.ExportCertificatePem();

    public static string KeyPem => Value.GetRSAPrivateKey()!.ExportPkcs8PrivateKeyPem();

    public static X509Certificate2 Create()
    {
        using var key = RSA.Create(2048);
        var request = new CertificateRequest($"CN={Host}", key, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1);
        var names = new SubjectAlternativeNameBuilder();
        names.AddDnsName(Host);
        request.CertificateExtensions.Add(names.Build());
        return request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
    }
}

using Microsoft.IdentityModel.Tokens;
using Parley.Gateway.SignIn;
using Parley.ServiceDefaults.Identity;

namespace Parley.Gateway.OAuth;

/// <summary>
/// The keys of codes and tokens, the same on every replica. The operator's key is part of them, so changing a leaked
/// one also ends what it granted.
/// </summary>
internal sealed class TokenKeys(IConfiguration configuration)
{
    public SymmetricSecurityKey Signing { get; } = Derive(configuration, "signing");

    public SymmetricSecurityKey Encryption { get; } = Derive(configuration, "encryption");

    private static SymmetricSecurityKey Derive(IConfiguration configuration, string use) =>
        new(CallerTokens.DeriveKey(configuration, $"oauth {use} {configuration[Credentials.AdminKeySetting]}"));
}

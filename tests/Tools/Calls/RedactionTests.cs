using System.Text;
using System.Text.Json;
using CsCheck;
using Parley.Tools.Calls;
using Parley.Tools.Secrets;

namespace Parley.Tests.Tools.Calls;

public sealed class RedactionTests
{
    private const string Core = "Zq8Kx3Wv";

    [Fact]
    public void A_secret_does_not_come_back_however_it_is_escaped_or_cut()
    {
        var secrets = Gen.String[Gen.Char["/+= &\"\\<é"], 1, 6].Select(odd => $"{odd}{Core}{odd}");
        Func<string, string>[] echoes =
        [
            secret => JsonSerializer.Serialize(secret),
            secret => $"\"{string.Concat(secret.Select(unit => $"\\u{(int)unit:x4}"))}\"",
            secret => $"\"https://example.com/?key={Uri.EscapeDataString(secret)}\"",
            secret => $"not JSON: {secret}",
        ];

        Gen.Select(secrets, Gen.OneOf(echoes), Gen.Int[-60, 0], Gen.Bool).Holds(
            input =>
            {
                var (secret, echo, slack, isAtLimit) = input;
                var revealed = new Revealed();
                revealed.Add(secret);
                var padding = new string(' ', isAtLimit ? ResultCap.MaxBytes + slack : 0);

                var result = ResultCap.Apply(new(padding + echo(secret), IsJson: true), secrets: revealed).GetRawText();

                Assert.DoesNotContain(Core, result, StringComparison.Ordinal);
                Assert.True(isAtLimit || result.Contains(Revealed.Mask, StringComparison.Ordinal));
            },
            cases: 60);
    }

    [Fact]
    public void A_cut_result_stays_marked_when_masking_makes_it_short()
    {
        var revealed = new Revealed();
        var secret = revealed.Add(string.Concat(Enumerable.Range(0, 300)));

        var text = new StringBuilder().Insert(0, secret, 1000).ToString();
        var result = ResultCap.Apply(new(text, IsJson: false), secrets: revealed);

        Assert.True(result.GetProperty("truncated").GetBoolean());
        Assert.Matches(@"\A(\[secret\])+\z", result.GetProperty("text").GetString());
    }
}

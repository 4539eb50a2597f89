using CsCheck;
using Parley.Agents.Guardrails;
using Parley.ServiceDefaults.Redaction;

namespace Parley.Tests.Agents;

public sealed class PiiTests
{
    [Theory]
    [InlineData("Write to ada.l+shop@mail.example.co.uk.", "Write to [EMAIL].")]
    [InlineData("请联系josé@example.com谢谢", "请联系[EMAIL]谢谢")]
    [InlineData("4111 1111 1111 1111 12/29", "[CARD] 12/29")]
    [InlineData("No. 22 5555-5555-5555-4444, 378282246310005", "No. 22 [CARD], [CARD]")]
    [InlineData("To GB82 WEST 1234 5698 7654 32 by Monday", "To [IBAN] by Monday")]
    [InlineData("de89370400440532013000", "[IBAN]")]
    [InlineData("+44 (0)20 7946 0958 or +14155550123", "[PHONE] or [PHONE]")]
    [InlineData("(415) 555-0123, 1-415-555-0123, 415.555.0123", "[PHONE], [PHONE], [PHONE]")]
    [InlineData("020 7946 0958, 06\u00A012\u00A034\u00A056\u00A078, 030/12345678", "[PHONE], [PHONE], [PHONE]")]
    public void Each_kind_is_found_as_people_write_it(string text, string redacted) =>
        Assert.Equal(redacted, Redact(text));

    [Theory]
    [InlineData("4111 1111 1111 1112")]
    [InlineData("GB00WEST12345698765432")]
    [InlineData("On 01.02.2024 10:30 or 2024-01-02 09:15:00, at 1700000000000")]
    [InlineData("Order 1234567890 costs 1 250 000.50 or 0.123456789")]
    [InlineData("lit@3.3.3 on 192.168.100.200")]
    public void What_only_looks_like_it_is_left_alone(string text) => Assert.Equal(text, Redact(text));

    [Fact]
    public void Redacting_in_pieces_gives_what_redacting_whole_does() => Gen.OneOf<string>(
            "ada@example.com", "4111 1111 1111 1111", "MT84 MALT 0110 0001 2345 MTLC AST0 01S", "+44 20 7946 0958",
            "(415) 555-0123", "020 7946 0958", " ", " ", "\u00A0", ".", ",", "\n", "-", "(", "word ", "7", "é", "日",
            "😀")
        .Array[0, 40].Select(Gen.Int[1, 9].Array[1, 20]).Holds(
            (parts, sizes) =>
            {
                var (text, stream, shown) = (string.Concat(parts), new PiiStream(Redact), new List<string>());
                for (var at = 0; at < text.Length; at += sizes[shown.Count % sizes.Length])
                {
                    var size = sizes[(shown.Count + 1) % sizes.Length];
                    shown.Add(stream.Push(text.Substring(at, Math.Min(size, text.Length - at))));
                }

                Assert.Equal(Redact(text), string.Concat(shown) + stream.Finish());
                Assert.DoesNotContain(shown, piece => piece is [.., var last] && char.IsHighSurrogate(last));
            },
            cases: 2000);

    [Fact]
    public void Ordinary_words_are_held_back_no_further_than_the_last_space() =>
        Assert.Equal("See [1] for the ", new PiiStream(Redact).Push("See [1] for the rest"));

    private static string Redact(string text) => Pii.Redact(text, Enum.GetValues<PiiKind>());
}

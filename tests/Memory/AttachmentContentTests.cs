using System.Text;
using Microsoft.Extensions.Configuration;
using Parley.Memory.Attachments;

namespace Parley.Tests.Memory;

public sealed class AttachmentContentTests : StackTest
{
    private const string Svg = """<svg xmlns="http://www.w3.org/2000/svg"><script>alert(1)</script></svg>""";

    [Fact]
    public async Task The_content_decides_the_kind_and_only_images_and_audio_are_served_as_what_they_are()
    {
        var path = await UploadAsync(
            Api, ("photo.txt", Samples.Png()), ("memo.html", Samples.Wav()), ("logo.png", Encoding.UTF8.GetBytes(Svg)),
            ("page.gif", "<html><script>alert(1)</script>Hi</html>"u8.ToArray()), ("photo.jpg", Samples.Heic()));

        List<string> seen = [];
        foreach (var file in (await Api.GetAsync(path)).Items())
        {
            var headers = (await Api.TryAsync(HttpMethod.Get, $"{path}/{file.Text("id")}/content")).Headers;
            Assert.Equal("nosniff", headers["X-Content-Type-Options"]);
            Assert.Equal("default-src 'none'; frame-ancestors 'none'; sandbox", headers["Content-Security-Policy"]);
            var served = $"{headers["Content-Type"]} {headers["Content-Disposition"].Split(';')[0]}";
            seen.Add($"{file.Text("kind")} {file.Text("media_type")}: {served}");
        }

        Assert.Equal(
            [
                "image image/png: image/png inline", "audio audio/wav: audio/wav inline",
                "document text/plain: application/octet-stream attachment",
                "document text/plain: application/octet-stream attachment",
                "document application/octet-stream: application/octet-stream attachment",
            ],
            seen);
    }

    [Fact]
    public async Task An_unsupported_file_fails_at_once_and_says_what_it_is_and_what_works()
    {
        var file = (await Api.GetAsync(await UploadAsync(Api, ("photo.jpg", Samples.Heic())))).Items().Single();

        Assert.Equal(("failed", "unsupported_format"), (file.Text("status"), file.Text("error_code")));
        Assert.Matches("is a HEIC image.*PNG, JPEG", file.Text("error"));
    }

    [Fact]
    public async Task A_name_reaches_the_header_encoded_and_without_a_path_or_hidden_marks()
    {
        var form = new MultipartFormDataContent { new ByteArrayContent(Samples.Png()) };
        var name = Uri.EscapeDataString("../résumé\r\nSet-Cookie: a=\"b\"\u202Egnp.exe");
        form.Single().Headers.Remove("Content-Disposition");
        form.Single().Headers.TryAddWithoutValidation(
            "Content-Disposition", $"form-data; name=file; filename*=UTF-8''{name}");
        var path = await UploadAsync(Api);
        var id = (await Api.PostAsync(path, form)).Text("data.0.id");

        var reply = await Api.TryAsync(HttpMethod.Get, $"{path}/{id}/content");

        var header = System.Net.Http.Headers.ContentDispositionHeaderValue.Parse(reply.Headers["Content-Disposition"]);
        Assert.Equal(".._résumé__Set-Cookie: a=_b__gnp.exe", header.FileNameStar);
        Assert.DoesNotContain("Set-Cookie", reply.Headers.Keys);
    }

    [Fact]
    public async Task Content_comes_whole_or_by_range()
    {
        var body = "GIF89a" + string.Concat(Enumerable.Range(0, 200_000).Select(number => $"{number},"));
        var path = await UploadAsync(Api, ("long.gif", Encoding.ASCII.GetBytes(body)));
        var content = $"{path}/{(await Api.GetAsync(path)).Text("data.0.id")}/content";

        var whole = await Api.TryAsync(HttpMethod.Get, content);
        var part = await Api.With("Range", "bytes=500000-1100000").TryAsync(HttpMethod.Get, content);
        var end = await Api.With("Range", "bytes=-7").TryAsync(HttpMethod.Get, content);
        var past = await Api.With("Range", "bytes=9000000-").TryAsync(HttpMethod.Get, content);

        Assert.Equal([200, 206, 206, 416], [whole.Status, part.Status, end.Status, past.Status]);
        Assert.Equal([body, body[500_000..1_100_001], "199999,"], [whole.Body, part.Body, end.Body]);
        Assert.Equal($"bytes 500000-1100000/{body.Length}", part.Headers["Content-Range"]);
    }

    [Fact]
    public async Task A_documents_text_is_its_owners_alone_and_an_image_has_none()
    {
        var owner = await Api.TokenAsync("u1");
        var path = await UploadAsync(
            owner, ("a.html", "<html><body><p>Café</p></body></html>"u8.ToArray()), ("b", Samples.Png()));
        var ids = (await owner.GetAsync(path)).Items().ConvertAll(file => file.Text("id"));
        await Wait.ForAsync(() => owner.GetAsync($"{path}/{ids[0]}"), file => file.Text("status") == "ready");

        var text = await owner.TryAsync(HttpMethod.Get, $"{path}/{ids[0]}/text");
        var none = await owner.TryAsync(HttpMethod.Get, $"{path}/{ids[1]}/text");

        Assert.Equal(("Café", "text/plain; charset=utf-8"), (text.Body.Trim(), text.Headers["Content-Type"]));
        Assert.Equal((409, "attachment_has_no_text"), none.Problem);
        var elsewhere = await UploadAsync(owner);
        Api[] strangers = [await Api.TokenAsync("u2"), (await Stack.NewTenantAsync()).For("u1")];
        foreach (var route in (string[])[ids[0], $"{ids[0]}/content", $"{ids[0]}/text"])
        {
            Assert.Equal(404, (await owner.TryAsync(HttpMethod.Get, $"{elsewhere}/{route}")).Status);
            foreach (var stranger in strangers)
            {
                Assert.Equal(404, (await stranger.TryAsync(HttpMethod.Get, $"{path}/{route}")).Status);
            }
        }
    }

    [Fact]
    public void The_setting_changes_the_limit_up_to_what_Retrieval_reads()
    {
        Assert.Equal([10 << 20, 25 << 20], [With(null).FileBytes, With("25").FileBytes]);
        Assert.Contains("at most 100", Assert.Throws<InvalidOperationException>(() => With("101")).Message);

        static AttachmentLimits With(string? megabytes) => AttachmentLimits.From(
            new ConfigurationBuilder().AddInMemoryCollection([new("PARLEY_ATTACHMENT_MAX_MB", megabytes)]).Build());
    }

    [Fact]
    public void Earlier_images_get_only_the_room_that_a_messages_own_leave()
    {
        Attachment[] own = [Image("own", 7)];

        Assert.Equal(
            ["own", "small", "last"],
            ImageChoice.Choose(own, [own[0], Image("small", 3), Image("large", 3), Image("last", 2)])
                .Select(image => image.Id));
        Assert.Equal(3, ImageChoice.Choose([Image("a", 10), Image("b", 10), Image("c", 10)], own).Count);

        static Attachment Image(string id, int megabytes) =>
            new(id, id, "image", "image/png", megabytes << 20, "ready", null, null, default);
    }

    private static async Task<string> UploadAsync(Api api, params (string, byte[])[] files)
    {
        var path = $"/v1/conversations/{(await api.PostAsync("/v1/conversations")).Text("id")}/attachments";
        if (files is [_, ..])
        {
            await api.PostAsync(path, Api.Files(files));
        }

        return path;
    }
}

using System.IO.Compression;
using System.Text;
using System.Text.Json.Nodes;

namespace Parley.Tests.Privacy;

/// <summary>An export, unpacked.</summary>
internal sealed class Download(Dictionary<string, byte[]> files)
{
    private static readonly HttpClient Client =
        new(new SocketsHttpHandler { UseProxy = false }) { Timeout = Wait.Patience };

    public Dictionary<string, byte[]> Files => files;

    public string AllText => string.Concat(files.Values.Select(Encoding.UTF8.GetString));

    public static async Task<Download> OfAsync(Api api, string user)
    {
        var address = new Uri(api.Address, $"{Person.PathOf(user)}/export");
        using var request = new HttpRequestMessage(HttpMethod.Get, address);
        request.Headers.Authorization = new("Bearer", api.Credential);
        using var response = (await Client.SendAsync(request)).EnsureSuccessStatusCode();
        Assert.Equal("application/zip", response.Content.Headers.ContentType?.MediaType);

        using var archive = new ZipArchive(await response.Content.ReadAsStreamAsync());
        return new(archive.Entries.ToDictionary(entry => entry.FullName, entry =>
        {
            using var content = entry.Open();
            var bytes = new byte[entry.Length];
            content.ReadExactly(bytes);
            return bytes;
        }));
    }

    public List<JsonNode> Lines(string path) =>
        [.. Encoding.UTF8.GetString(files[path]).TrimEnd('\n').Split('\n').Select(line => JsonNode.Parse(line)!)];
}

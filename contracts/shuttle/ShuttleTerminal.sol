// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {
    ILayerZeroEndpointV2,
    MessagingParams
} from "@layerzerolabs/lz-evm-protocol-v2/contracts/interfaces/ILayerZeroEndpointV2.sol";
import {SetConfigParam} from "@layerzerolabs/lz-evm-protocol-v2/contracts/interfaces/IMessageLibManager.sol";
import {Context} from "@openzeppelin/contracts/utils/Context.sol";
import {ExecutorOrders} from "../bridges/ExecutorOrders.sol";
import {ForwardedOwnable} from "./ForwardedOwnable.sol";
import {Refunds} from "./Refunds.sol";
import {ShuttleArrivals} from "./ShuttleArrivals.sol";
import {ShuttleDepartures} from "./ShuttleDepartures.sol";
import {TerminalInbox} from "./TerminalInbox.sol";
import {Message, MessageKind, Payout} from "./Types.sol";
import {VaultAddress} from "./VaultAddress.sol";

/// @notice Lets a user act on another chain, over LayerZero V2. Each call costs what its `quote` view says,
/// and refunds the rest of `msg.value`.
/// @dev It has no LayerZero delegate, who could replace the verifiers and then forge any message.
contract ShuttleTerminal is TerminalInbox, ForwardedOwnable, Refunds {
    /// @notice The gas that each kind of message buys on the other chain, before `dstExtraGas`.
    uint256 public constant SHUTTLE_CALL_GAS = 900_000;
    uint256 public constant VAULT_CALL_GAS = 350_000;
    uint256 public constant NATIVE_ONLY_GAS = 100_000;

    ShuttleDepartures public immutable departures;

    event RouteConfigured(uint16 indexed chainId, address sendLibrary, address receiveLibrary);
    /// @param messageId LayerZero's guid.
    event MessageSent(
        bytes32 indexed messageId, uint16 indexed dstChainId, address indexed sender, Message message, uint256 fee
    );

    error ConfigOfOtherChain(uint32 chainId);
    error NotDeparted(uint256 id);
    error NoTicket(uint256 id, address account);
    error VaultCallWithoutVault();
    error NothingToSend();

    constructor(address forwarder, ILayerZeroEndpointV2 endpoint_, ShuttleArrivals arrivals_, address initialOwner)
        TerminalInbox(forwarder, endpoint_, arrivals_)
        ForwardedOwnable(forwarder, initialOwner)
    {
        departures = arrivals_.departures();
    }

    /// @notice Replaces LayerZero's default libraries, verifiers and executor for a chain. Only before its peer is set.
    function configureRoute(
        uint16 chainId,
        address sendLibrary,
        SetConfigParam[] memory sendConfig,
        address receiveLibrary,
        SetConfigParam[] memory receiveConfig
    ) external onlyOwner {
        _requireNoPeer(chainId);
        emit RouteConfigured(chainId, sendLibrary, receiveLibrary);

        endpoint.setSendLibrary(address(this), chainId, sendLibrary);
        endpoint.setReceiveLibrary(address(this), chainId, receiveLibrary, 0);
        _configure(chainId, sendLibrary, sendConfig);
        _configure(chainId, receiveLibrary, receiveConfig);
    }

    function setPeer(uint16 chainId, address peer) external onlyOwner {
        _setPeer(chainId, peer);
    }

    /// @notice Turns the caller's ticket into an NFT for `dstTo`, and pays the rewards that it has earned so far.
    function mintRemote(
        uint256 id,
        bytes memory dstClaimArgs,
        address[] memory dstExtraRewardTokens,
        address dstTo,
        bool dstUseVault,
        uint256 dstExtraGas
    ) external payable {
        Payout memory payout = Payout(dstClaimArgs, dstExtraRewardTokens, dstTo, dstUseVault);
        _sendTicket(MessageKind.Mint, id, payout, dstExtraGas);
    }

    /// @notice Pays out the caller's ticket and its rewards, without an NFT.
    function withdrawRemote(
        uint256 id,
        bytes memory dstArgs,
        address[] memory dstExtraRewardTokens,
        address dstTo,
        bool dstUseVault,
        uint256 dstExtraGas
    ) external payable {
        Payout memory payout = Payout(dstArgs, dstExtraRewardTokens, dstTo, dstUseVault);
        _sendTicket(MessageKind.Withdraw, id, payout, dstExtraGas);
    }

    /// @notice Redeems the NFT that the caller's address owns on that chain.
    function redeemRemote(
        uint16 dstChainId,
        address dstShuttle,
        uint256 dstTokenId,
        bytes memory dstWithdrawArgs,
        address[] memory dstExtraRewardTokens,
        address dstTo,
        bool dstUseVault,
        uint256 dstExtraGas
    ) external payable {
        Payout memory payout = Payout(dstWithdrawArgs, dstExtraRewardTokens, dstTo, dstUseVault);
        _send(dstChainId, _nftMessage(MessageKind.Redeem, dstShuttle, dstTokenId, payout), dstExtraGas);
    }

    /// @notice Claims the rewards of the NFT that the caller's address owns on that chain.
    function claimRemote(
        uint16 dstChainId,
        address dstShuttle,
        uint256 dstTokenId,
        bytes memory dstArgs,
        address[] memory dstExtraRewardTokens,
        address dstTo,
        bool dstUseVault,
        uint256 dstExtraGas
    ) external payable {
        Payout memory payout = Payout(dstArgs, dstExtraRewardTokens, dstTo, dstUseVault);
        _send(dstChainId, _nftMessage(MessageKind.Claim, dstShuttle, dstTokenId, payout), dstExtraGas);
    }

    /// @notice Sends native tokens to `dstTo` or its vault. They arrive whether or not the vault call succeeds.
    /// @param dstVaultCallData A call of one of the vault's three functions. It runs only if the caller is `dstTo`.
    function sendNative(
        uint16 dstChainId,
        address dstTo,
        bool dstUseVault,
        bytes memory dstVaultCallData,
        uint256 dstNativeAmount,
        uint256 dstExtraGas
    ) external payable {
        _send(dstChainId, _nativeMessage(dstTo, dstUseVault, dstVaultCallData, dstNativeAmount), dstExtraGas);
    }

    /// @notice Pays out the refunds that the caller's wallet refused.
    function claimRefund(address to) external {
        _claimRefund(_msgSender(), to);
    }

    function quoteMintRemote(
        uint256 id,
        bytes memory dstClaimArgs,
        address[] memory dstExtraRewardTokens,
        address dstTo,
        bool dstUseVault,
        uint256 dstExtraGas
    ) external view returns (uint256) {
        Payout memory payout = Payout(dstClaimArgs, dstExtraRewardTokens, dstTo, dstUseVault);
        return _quoteTicket(MessageKind.Mint, id, payout, dstExtraGas);
    }

    function quoteWithdrawRemote(
        uint256 id,
        bytes memory dstArgs,
        address[] memory dstExtraRewardTokens,
        address dstTo,
        bool dstUseVault,
        uint256 dstExtraGas
    ) external view returns (uint256) {
        Payout memory payout = Payout(dstArgs, dstExtraRewardTokens, dstTo, dstUseVault);
        return _quoteTicket(MessageKind.Withdraw, id, payout, dstExtraGas);
    }

    function quoteRedeemRemote(
        uint16 dstChainId,
        address dstShuttle,
        uint256 dstTokenId,
        bytes memory dstWithdrawArgs,
        address[] memory dstExtraRewardTokens,
        address dstTo,
        bool dstUseVault,
        uint256 dstExtraGas
    ) external view returns (uint256) {
        Payout memory payout = Payout(dstWithdrawArgs, dstExtraRewardTokens, dstTo, dstUseVault);
        return _quote(dstChainId, _nftMessage(MessageKind.Redeem, dstShuttle, dstTokenId, payout), dstExtraGas);
    }

    function quoteClaimRemote(
        uint16 dstChainId,
        address dstShuttle,
        uint256 dstTokenId,
        bytes memory dstArgs,
        address[] memory dstExtraRewardTokens,
        address dstTo,
        bool dstUseVault,
        uint256 dstExtraGas
    ) external view returns (uint256) {
        Payout memory payout = Payout(dstArgs, dstExtraRewardTokens, dstTo, dstUseVault);
        return _quote(dstChainId, _nftMessage(MessageKind.Claim, dstShuttle, dstTokenId, payout), dstExtraGas);
    }

    /// @notice Includes the price of `dstNativeAmount`.
    function quoteSendNative(
        uint16 dstChainId,
        address dstTo,
        bool dstUseVault,
        bytes memory dstVaultCallData,
        uint256 dstNativeAmount,
        uint256 dstExtraGas
    ) external view returns (uint256) {
        return _quote(dstChainId, _nativeMessage(dstTo, dstUseVault, dstVaultCallData, dstNativeAmount), dstExtraGas);
    }

    function peerOf(uint16 chainId) external view returns (address) {
        return _peers[chainId].account;
    }

    /// @notice The address of an account's vault on another chain, whether or not it exists yet.
    function remoteVaultOf(uint16 dstChainId, address account) public view returns (address) {
        return VaultAddress.under(address(uint160(uint256(_requirePeer(dstChainId)))), account);
    }

    function _msgSender() internal view override(Context, ForwardedOwnable) returns (address) {
        return ForwardedOwnable._msgSender();
    }

    function _msgData() internal view override(Context, ForwardedOwnable) returns (bytes calldata) {
        return ForwardedOwnable._msgData();
    }

    function _contextSuffixLength() internal view override(Context, ForwardedOwnable) returns (uint256) {
        return ForwardedOwnable._contextSuffixLength();
    }

    function _configure(uint16 chainId, address messageLibrary, SetConfigParam[] memory config) private {
        for (uint256 i; i < config.length; ++i) {
            if (config[i].eid != chainId) revert ConfigOfOtherChain(config[i].eid);
        }
        endpoint.setConfig(address(this), messageLibrary, config);
    }

    function _sendTicket(MessageKind kind, uint256 id, Payout memory payout, uint256 dstExtraGas) private {
        // Until departure a ticket can still be cancelled, and would then be paid on both chains.
        if (!departures.manifestOf(id).departed) revert NotDeparted(id);
        Message memory message = _message(kind, payout);
        message.id = id;
        message.shares = departures.ticketOf(id, _msgSender()).amount;
        if (message.shares == 0) revert NoTicket(id, _msgSender());

        uint16 dstChainId;
        (, dstChainId, message.operator) = departures.routeOf(id);
        _send(dstChainId, message, dstExtraGas);
    }

    function _send(uint16 dstChainId, Message memory message, uint256 dstExtraGas) private {
        message.sender = _msgSender();
        MessagingParams memory packet = _packet(dstChainId, message, dstExtraGas);
        uint256 fee = endpoint.quote(packet, address(this)).nativeFee;
        _requireFee(fee);

        // solhint-disable-next-line check-send-result
        bytes32 messageId = endpoint.send{value: fee}(packet, address(this)).guid;
        emit MessageSent(messageId, dstChainId, message.sender, message, fee);

        _refund(message.sender, msg.value - fee);
    }

    /// @dev Needs neither a ticket nor a departure, so that a call can be priced and signed ahead of time.
    function _quoteTicket(MessageKind kind, uint256 id, Payout memory payout, uint256 dstExtraGas)
        private
        view
        returns (uint256)
    {
        (, uint16 dstChainId,) = departures.routeOf(id);
        return _quote(dstChainId, _message(kind, payout), dstExtraGas);
    }

    function _quote(uint16 dstChainId, Message memory message, uint256 dstExtraGas) private view returns (uint256) {
        return endpoint.quote(_packet(dstChainId, message, dstExtraGas), address(this)).nativeFee;
    }

    function _packet(uint16 dstChainId, Message memory message, uint256 dstExtraGas)
        private
        view
        returns (MessagingParams memory)
    {
        Payout memory payout = message.payout;
        uint256 gas = SHUTTLE_CALL_GAS;
        if (message.kind == MessageKind.SendNative) gas = payout.useVault ? VAULT_CALL_GAS : NATIVE_ONLY_GAS;

        bytes memory options = ExecutorOrders.receiveWith(gas + dstExtraGas);
        if (message.nativeAmount != 0) {
            address to = payout.useVault ? remoteVaultOf(dstChainId, payout.to) : payout.to;
            options = ExecutorOrders.andDrop(options, message.nativeAmount, to);
        }
        return MessagingParams(dstChainId, _requirePeer(dstChainId), abi.encode(message), options, false);
    }

    function _nftMessage(MessageKind kind, address shuttle, uint256 tokenId, Payout memory payout)
        private
        pure
        returns (Message memory message)
    {
        message = _message(kind, payout);
        message.shuttle = shuttle;
        message.tokenId = tokenId;
    }

    function _nativeMessage(address to, bool useVault, bytes memory vaultCallData, uint256 amount)
        private
        pure
        returns (Message memory message)
    {
        if (vaultCallData.length != 0 && !useVault) revert VaultCallWithoutVault();
        if (vaultCallData.length == 0 && amount == 0) revert NothingToSend();
        message = _message(MessageKind.SendNative, Payout(vaultCallData, new address[](0), to, useVault));
        message.nativeAmount = amount;
    }

    function _message(MessageKind kind, Payout memory payout) private pure returns (Message memory message) {
        if (payout.to == address(0)) revert InvalidRecipient(payout.to);
        message.kind = kind;
        message.payout = payout;
    }
}
